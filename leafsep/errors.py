"""The refusal and the warning that users see."""


class LeafsepError(ValueError):
    """Base of every refusal. The message gives the cause, the place and the next step."""


class ApproximationWarning(UserWarning):
    """The paper's tree only approximates the state that it was given."""
