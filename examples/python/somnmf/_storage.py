"""Pickles are stored data: each names its format, and opens in every later release."""

from typing import Any

FORMAT = 1
FORMAT_KEY = "somnmf_format"


class Versioned:
    """Pickled as its attributes and the format. An attribute that is added needs a default."""

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, FORMAT_KEY: FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        found = state.pop(FORMAT_KEY)
        if found > FORMAT:
            raise ValueError(
                f"this {type(self).__name__} was pickled in format {found}, and this release reads "
                f"up to format {FORMAT}; upgrade somnmf"
            )
        self.__dict__.update(state)
