"""The state of the reels, the slots and the nozzles, and the questions that are asked of it."""

from collections.abc import Collection, Iterable, Iterator

from hp110_control.requests import Move
from hp110_daemon.logic.context import Context
from hp110_daemon.logic.stored.memory import NozzleMemory
from hp110_daemon.logic.stored.records import Remembered
from hp110_daemon.logic.stored.reels import Exposure, Reel, Slot, Tape, lots_of
from hp110_protocol.labels import new_reel_id, number_key


def copy_in_words(nozzle_id: str, pipette: int) -> str:
    return f"{nozzle_id} on pipette {pipette}"


class Stock:
    """The reels, the slots and the nozzles of one machine.

    Iterating gives the slots of the current job, and indexing takes a feeder's id. Code that
    changes a reel or a slot passes it to `edit` or `edit_slot`, so that it is stored.
    """

    def __init__(self, context: Context, remembered: Remembered) -> None:
        self.context = context
        self.memory, self.nozzles = remembered.stock, remembered.nozzles
        self.reels = {reel.id: reel for reel in remembered.reels}
        """Every reel that may still have parts, and the empty ones that still stand in a slot."""
        self.slots = {slot.number: slot for slot in remembered.slots}
        self.by_feeder = {slot.feeder.id: slot for slot in remembered.slots if slot.in_job}
        self.work_order: str | None = None
        """The work order for which parts are picked now. It decides which substitutes hold."""
        self.changeover: list[Move] = []
        """The reels that had to be moved or put on for the latest board's job."""
        self.supply_changes = 0
        """A number that rises whenever the supply changes other than by picking."""
        self._stored_memory = self.memory.model_dump_json()

    def __getitem__(self, feeder_id: str) -> Slot:
        return self.by_feeder[feeder_id]

    def __iter__(self) -> Iterator[Slot]:
        return iter(self.by_feeder.values())

    # Questions.

    def reels_in(self, slot: Slot) -> list[Reel]:
        return [self.reels[reel_id] for reel_id in slot.reels]

    def reel_in(self, slot: Slot) -> Reel | None:
        """Return the slot's reel, if it is certain which that is."""
        return self.reels[slot.reels[0]] if slot.certain else None

    def slots_with(self, reel: Reel) -> list[Slot]:
        """Return the slots in which the reel is, or may be."""
        return [slot for slot in self.slots.values() if reel.id in slot.reels]

    def lot_in(self, slot: Slot) -> str | None:
        """Return the lot of the slot's next part, if a scan vouches for it and counts are exact."""
        lots = {reel.running.lot for reel in self.reels_in(slot)}
        return lots.pop() if len(lots) == 1 and slot.is_vouched_for else None

    def lots_in(self, slot: Slot) -> list[str]:
        return self.possible_lots(slot, (t for reel in self.reels_in(slot) for t in reel.tapes))

    def possible_lots(self, slot: Slot, tapes: Iterable[Tape]) -> list[str]:
        """Return the lots of these tapes. For a slot in doubt, add its `other_lots`."""
        others = () if slot.is_vouched_for else slot.other_lots
        return list(dict.fromkeys([*lots_of(tapes), *others]))

    def loose(self, slot: Slot, among: Iterable[Reel] | None = None) -> list[Reel]:
        """Return the reels of the slot's part that could have been put there unannounced."""
        held = {other.reels[0] for other in self if other.certain and other is not slot}
        on_machine = {reel_id for other in self.slots.values() for reel_id in other.reels}
        return [
            reel
            for reel in (self.reels.values() if among is None else among)
            if is_of_part(reel, slot)
            and not (reel.used_up or reel.id in held)
            and (reel.id in on_machine or not self.is_lapsed_substitute(reel, slot))
        ]

    def is_lapsed_substitute(self, reel: Reel, slot: Slot) -> bool:
        """Say whether the reel has another part than the slot, accepted for another work order."""
        return any(
            tape.accepted
            and tape.accepted.work_order != self.work_order
            and (tape.accepted.part == slot.part or not share_one(tape.numbers, slot.part_numbers))
            for tape in reel.tapes
        )

    @property
    def unsettled(self) -> list[Slot]:
        """The job's slots with a change that waits, or a count that the controller lacks."""
        memory = self.memory
        numbers = [change.slot for change in memory.changes] + memory.untold
        numbers += [sent.slot for sent in memory.sent.values()]
        return [self.slots[n] for n in dict.fromkeys(numbers) if self.slots[n].in_job]

    def is_changing(self, feeder_id: str) -> bool:
        """Say whether picks from this feeder would hold up a change or a count of its part."""
        numbers = [change.slot for change in self.memory.changes]
        numbers += [number for number in self.memory.untold if self.slots[number].in_job]
        return any(self.slots[number].part == self[feeder_id].part for number in numbers)

    @property
    def nozzles_out(self) -> list[str]:
        """The nozzles that are out of use, altogether or on some pipette."""
        return sorted(name for name, n in self.nozzles.items() if n.taken_out or n.pipettes_out)

    @property
    def nozzles_out_in_words(self) -> list[str]:
        """The nozzles that are out of use, each with its pipette if only one copy is out."""
        words = []
        for name in self.nozzles_out:
            nozzle = self.nozzles[name]
            copies = [copy_in_words(name, number) for number in nozzle.pipettes_out]
            words += [name] if nozzle.taken_out else copies
        return words

    def is_out(self, nozzle_id: str, pipette: int) -> bool:
        """Say whether this nozzle must not pick on this pipette."""
        nozzle = self.nozzles.get(nozzle_id)
        return nozzle is not None and bool(nozzle.taken_out or pipette in nozzle.pipettes_out)

    # Changes.

    def edit(self, reel: Reel) -> Reel:
        """Have the reel stored when the event ends, and return it."""
        self.reels[reel.id] = self.context.batch.reels[reel.id] = reel
        return reel

    def edit_slot(self, slot: Slot, *, supply: bool = False) -> Slot:
        """Have the slot stored, and return it. Pass `supply` if the plan must be made again."""
        self.slots[slot.number] = self.context.batch.slots[slot.number] = slot
        self.supply_changes += supply
        return slot

    def edit_nozzle(self, nozzle_id: str) -> NozzleMemory:
        nozzle = self.nozzles.setdefault(nozzle_id, NozzleMemory())
        self.context.batch.nozzles[nozzle_id] = nozzle
        return nozzle

    def drop_slot(self, slot: Slot) -> None:
        """Forget a slot that no longer holds anything. Its reels stay known."""
        memory = self.memory
        del self.slots[slot.number]
        self.context.batch.slots[slot.number] = None
        memory.changes = [change for change in memory.changes if change.slot != slot.number]
        memory.untold = [number for number in memory.untold if number != slot.number]
        memory.sent = {n: sent for n, sent in memory.sent.items() if sent.slot != slot.number}
        for reel in self.reels_in(slot):
            self.edit(reel)

    def assume_reel(self, slot: Slot) -> Reel:
        """Make the record of a reel that must stand in the slot, but of which nobody has told."""
        reel_id = new_reel_id()
        tape = Tape(reel=reel_id, exposure=Exposure(since=self.context.now))
        reel = Reel(id=reel_id, part=slot.part, tapes=[tape], assumed=True)
        return self.edit(reel)

    def use_up(self, reel: Reel, *, surely: bool) -> None:
        """End a reel's record. Unless `surely`, its lots stay possible for slots in doubt."""
        self.edit(reel).used_up, reel.count, reel.spare = True, 0, 0
        reel.unconfirmed = bool(reel.lots) and not surely

    def note_other_lots(self, slot: Slot) -> None:
        """Give a slot in doubt the lots of the reels that are only taken to be used up."""
        reels = [reel for reel in self.reels.values() if reel.unconfirmed] if slot.doubt else []
        tapes = (tape for reel in reels if is_of_part(reel, slot) for tape in reel.tapes)
        self.edit_slot(slot).other_lots = tuple(lots_of(tapes))

    def hold(self, slot: Slot, reels: Iterable[Reel]) -> None:
        """Let the slot hold these reels, in place of those that it had."""
        for reel in self.reels_in(slot):
            self.edit(reel)
        slot.reels = list(dict.fromkeys(reel.id for reel in reels))
        self.note_other_lots(slot)
        for reel in self.reels_in(self.edit_slot(slot, supply=True)):
            self.edit(reel).msl = slot.msl = slot.msl or reel.msl
            if slot.certain or reel.part == slot.part:
                reel.part, reel.part_numbers = slot.part, slot.part_numbers or reel.part_numbers
            if slot.certain:
                reel.hardware_id, reel.package = slot.hardware_id, slot.package.id
        # A reel stays in its feeder when that is taken off, but not when it gets another reel.
        for reel in self.reels.values() if slot.hardware_id and slot.reels else ():
            if reel.hardware_id == slot.hardware_id and reel is not self.reel_in(slot):
                self.edit(reel).hardware_id = None

    def save(self) -> None:
        """Complete the batch, when the event has been handled."""
        batch = self.context.batch
        waiting = {reel_id for change in self.memory.changes for reel_id in change.reels}
        for reel in batch.reels.values():
            slots = self.slots_with(reel)
            reel.place = slots[0].place if len(slots) == 1 and slots[0].certain else None
            if reel.is_gone and not slots and reel.id not in waiting:
                del self.reels[reel.id]
        if (memory := self.memory.model_dump_json()) != self._stored_memory:
            batch.stock, self._stored_memory = self.memory, memory


def is_of_part(thing: Reel | Slot, slot: Slot) -> bool:
    """Say whether a reel or another slot has the slot's part, whatever their jobs call it."""
    if thing.part == slot.part:
        return True
    numbers = thing.numbers if isinstance(thing, Reel) else thing.part_numbers
    return share_one(numbers, slot.part_numbers)


def share_one(numbers: Collection[str], others: Collection[str]) -> bool:
    """Say whether two lists of part numbers have one in common, however it is spelled."""
    if not (numbers and others):
        return False
    return not set(map(number_key, numbers)).isdisjoint(map(number_key, others))
