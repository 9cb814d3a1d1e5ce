"""Hand work that is listed on a sheet, and is not known to be done until the operator's next answer."""

from collections.abc import Callable

from poverka.drivers.operator.requests import Action, Connect


class Listing:
    """The actions that wait for that answer, and what may be believed once it has come."""

    def __init__(self) -> None:
        self.is_open = False  # whether hand work is listed now, or asked for one piece at a time
        self.actions: list[Action] = []
        self.consequences: dict[str, Callable[[], None]] = {}  # by the role that each is about

    def has_room_for(self, action: Action) -> bool:
        """One diagram is in view at a time."""
        return not (isinstance(action, Connect) and any(isinstance(each, Connect) for each in self.actions))

    def vouched(self) -> None:
        """The operator has answered, and so says that all of it is done."""
        consequences = list(self.consequences.values())
        self.actions, self.consequences = [], {}
        for consequence in consequences:
            consequence()

    def drop(self) -> None:
        """Any of it may or may not have been done, and the rest is asked for one piece at a time."""
        self.is_open, self.actions, self.consequences = False, [], {}
