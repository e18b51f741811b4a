"""The exceptions. Only a `NavmsgError` leaves the library; damage in a stream is data, not an error."""


class NavmsgError(Exception):
    """A caller's mistake or an unreadable input. The message names the place and the cause."""


class FieldError(NavmsgError):
    """A value does not fit its field, or the fields do not make a string."""


class InputError(NavmsgError):
    """An input cannot be opened, recognised or read any further."""
