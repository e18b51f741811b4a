"""Makes a failing input small, and finds the fields of it that the failure needs."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from navmsg.schemas.fields import Opaque
from navmsg.schemas.layout import Slot
from navmsg.testkit.fuzzer.boundaries import free_slots
from navmsg.testkit.fuzzer.changes import Change, Stage, is_service, reorder, set_everywhere, set_field
from navmsg.testkit.fuzzer.messages import Strings
from navmsg.testkit.fuzzer.trials import Trial, applied

_Part = TypeVar("_Part")
_MOST_FIELDS = 3  # more than that show only that the parser refuses nonsense


def shrunk(parts: Sequence[_Part], still_fails: Callable[[list[_Part]], bool], runs: int) -> list[_Part]:
    """Leave out ever shorter stretches of the parts, for as long as the failure stays. One is always left."""
    parts = list(parts)
    size = max(len(parts) // 2, 1)
    while size and runs:
        start, before = 0, len(parts)
        while start < len(parts) and len(parts) > 1 and runs:
            runs -= 1
            if (rest := parts[:start] + parts[start + size :]) and still_fails(rest):
                parts = rest
            else:
                start += size
        size = min(size, len(parts)) // 2 or int(len(parts) < before)
    return parts


def fewest_strings(trial: Trial, fails: Callable[[Trial], bool], runs: int) -> Trial:
    """The strings that are left must pass without the changed values, or the loss has found another bug."""

    def keeping(places: list[int]) -> Trial:
        return trial.having([*trial.changes, reorder("", "", lambda every: places)])

    def fails_alike(places: list[int]) -> bool:
        small = keeping(places)
        control = small.having(change for change in small.changes if change.stage is Stage.ORDER)
        return fails(small) and (control == small or not fails(control))

    return keeping(shrunk(range(len(trial.strings.values)), fails_alike, runs))


def needed_fields(strings: Strings, fails: Callable[[Strings], bool], runs: int) -> list[Change]:
    """Those that must keep their values while all others get harmless ones."""
    harmless, actual = {}, {}
    for layout, value in zip(strings.layouts, strings.values, strict=True):
        for slot in free_slots(layout):
            if slot.name not in ("type", "m", "TS", "TO") and slot.field.width > 1:
                key = slot.name if is_service(layout, slot.name) else (layout, slot.name)
                change = (
                    partial(set_everywhere, slot)
                    if key == slot.name
                    else partial(set_field, layout, slot.name)
                )
                harmless[key], actual[key] = change(_harmless(slot)), change(layout.raw(value, slot.name))

    def fails_with(kept: Sequence[object]) -> bool:
        return fails(
            applied([each for key, each in harmless.items() if key not in kept], strings, Stage.VALUES)
        )

    if fails_with([]) or not fails(strings):
        return []
    needed = shrunk(list(actual), fails_with, runs)
    return [actual[key] for key in needed] if len(needed) <= _MOST_FIELDS else []


def _harmless(slot: Slot) -> int:
    field = slot.field
    if field.legal:
        return round(field.legal[1] / field.scale / 4)
    return 0 if field.codes or isinstance(field, Opaque) else 3
