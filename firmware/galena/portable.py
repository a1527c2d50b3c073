"""The one name that the three interpreters do not share."""

TYPE_CHECKING = False
if TYPE_CHECKING:

    def const(value: int) -> int: ...

else:
    try:
        from micropython import const
    except ImportError:

        def const(value: int) -> int:
            return value
