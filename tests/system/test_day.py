"""A planned day in a whole shop, with real processes. `benchmarks/shop_day.py` also times it."""

from datetime import datetime, timedelta

from hp110_control.day_folder import order_to_start
from tests.support.processes import until
from tests.support.shop_day import ShopDay


def test_five_orders_run_on_a_line_and_a_machine_through_a_breakdown(tmp_path, compiled):
    with ShopDay(tmp_path, boards=2, placements_of_a_part=1) as shop:
        overdue = {"PO 3": datetime.now().astimezone() - timedelta(minutes=2)}
        shop.plan(overdue, "--start", "now", "--budget", 1)
        for machine in shop.machines.values():
            machine.order(**dict(order_to_start(machine.state, shop.day)))
        assert [m.status().day.late for m in shop.machines.values()] == [["PO 3"], ["PO 3"], []]
        shop.emulate(speed=30)
        changed_over, broken = [], []

        def operate():
            """Do what each machine's status asks for. Return whether the day is done."""
            statuses = {name: machine.status() for name, machine in shop.machines.items()}
            for name, status in statuses.items():
                if status and status.alarm_id == "verify":
                    shop.change_over(name, status.day.changeover)
                    changed_over.append((name, status.day.order))
                    if changed_over[-1] == ("b", "PO 2"):
                        shop.machines[name].kill_daemon()
                        shop.serve(name)
                        broken.append(name)
                elif status and status.alarm_id == "outage":
                    shop.machines[name].order("resume")
            return all(status and status.day.done for status in statuses.values())

        until(operate)
        shop.assert_built_once()
        assert (len(changed_over), broken) == (8, ["b"])
