"""The few names that the three interpreters do not share."""

TYPE_CHECKING = False
if TYPE_CHECKING:

    def const(value: int) -> int: ...

    def heap_lock() -> None: ...

    def heap_unlock() -> None: ...

else:
    try:
        from micropython import const
    except ImportError:
        const = int
    try:
        from micropython import heap_lock, heap_unlock
    except ImportError:
        heap_lock = heap_unlock = int
