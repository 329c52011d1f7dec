import pytest

from hp110_base.errors import InputError
from hp110_scheduler.setup import Options, optimise_setup
from tests.scheduler.setup.cases import assert_fit_together, board, reel, set_up, slots_of
from tests.support.jobs import feeder


def test_jobs_that_number_a_reel_apart_share_it():
    one = board([reel("A", 1), reel("B", 9)], A=4, B=4)
    two = board([reel("C", 1), feeder("other", "A", 150)], A=4, C=4)
    setup = set_up(one, two)
    first, second = (slots_of(member.job) for member in setup.members)
    assert first["FA"] == second["other"] and len(setup.mounts) == 3
    assert [member.after_ms for member in setup.members] == [4 * 1265] * 2
    assert_fit_together([member.job for member in setup.members])


def test_a_part_in_another_package_is_another_reel():
    one, two = board([reel("A", 1)], A=1), board([reel("A", 1, package="ic")], A=1)
    assert len(set_up(one, two).mounts) == 2


@pytest.mark.parametrize(("boards", "favoured"), [((100, 1), "FB"), ((1, 100), "FC")])
def test_the_job_with_more_boards_gets_the_one_good_slot(boards, favoured):
    reels = [reel("A", 1, fixed=True), reel("B", 8), reel("C", 9)]
    jobs = board(reels, rule="aligned", A=4, B=4), board(reels, rule="aligned", A=4, C=4)
    assert slots_of(set_up(*jobs, boards=boards).members[0].job)[favoured] == 4


def test_jobs_that_do_not_fit_together_are_grouped():
    def job(parts):
        return board([reel(part, n) for n, part in enumerate(parts, 1)], slots=4, **{parts[0]: 1})

    setups = optimise_setup([job("ABC"), job("DEF"), job("ABG")], Options(iterations=100))
    assert [[member.number for member in setup.members] for setup in setups] == [[0, 2], [1]]


def test_feeders_fixed_in_one_slot_keep_their_jobs_apart():
    jobs = [board([reel(part, 1, fixed=True)], **{part: 1}) for part in "AB"]
    assert len(optimise_setup(jobs, Options(iterations=100))) == 2


def test_a_changeover_starts_from_what_is_loaded():
    loaded = board([reel("A", 5), reel("Old", 6), reel("Tray", 4, fixed=True)], A=1)
    setup = set_up(board([reel("A", 1), reel("B", 12)], A=4, B=4), loaded=[loaded], max_moves=0)
    slots = slots_of(setup.members[0].job)
    assert slots["FA"] == 5 and slots["FB"] in (2, 3, 7, 8)
    assert not setup.changeover.taken_off
    assert [reel.name for reel in setup.changeover.put_on] == ["B"]


def test_too_few_moves_to_make_room_are_refused():
    loaded = board([reel("A", 2)], slots=3, A=1)
    job = board([reel("A", 1), reel("W", 2, tape_width_mm=24)], slots=3, A=1, W=1)
    with pytest.raises(InputError, match=r"`max_moves`: .* takes 1 move"):
        set_up(job, loaded=[loaded], max_moves=0)


def test_jobs_for_different_machines_are_refused():
    with pytest.raises(InputError, match='"front" is not as in the jobs before it'):
        set_up(board([reel("A", 1)], slots=10), board([reel("A", 1)], slots=12))
