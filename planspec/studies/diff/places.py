"""Where in a rule two versions differ, as phrases that a report can translate."""

from planspec.support.notes import Note, note

Place = Note | str
"""A text is plan text, or empty for the rule as a whole."""

VALUE = note("place.value")
OTHERWISE = note("place.otherwise")
_SUBJECTS = {
    "age": (note("place.age"), note("place.ages")),
    "year": (note("place.year"), note("place.years")),
    "birth_year": (note("place.birth_year"), note("place.birth_years")),
}
_LABELS = {"male": note("place.male"), "female": note("place.female")}


def within(*places: Place) -> Place:
    """Join places, the widest first."""
    parts = tuple(filter(None, places))
    return note("place.within", parts=parts) if len(parts) > 1 else next(iter(parts), "")


def label(name: str) -> Place:
    return _LABELS.get(name, name)


def keys(subject: str, low: str, high: str) -> Note:
    """Make `age 50` or `ages 45..49`."""
    one, many = _SUBJECTS.get(subject, (subject, subject))
    if low == high:
        return note("place.one_key", subject=one, key=low)
    return note("place.keys", subject=many, low=low, high=high)


def keys_between(subject: str, ends: list[Note]) -> Note:
    """Make `years from 2027`, `salary above 100 CHF and below 101 CHF`, or `all ages`."""
    many = _SUBJECTS.get(subject, (subject, subject))[1]
    if len(ends) == 2:
        return note("place.two_ends", subject=many, low=ends[0], high=ends[1])
    return note("place.one_key", subject=many, key=ends[0]) if ends else note("place.all_keys", subject=many)
