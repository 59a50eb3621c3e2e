"""Channels that are read or worked out each time that they are asked for, so that none is held needlessly."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


class LazyChannels(Mapping[str, NDArray[Any]]):
    """Has the names of its sources, and can be searched, counted and shown without reading any."""

    sources: Mapping[str, Any]

    def __contains__(self, name: object) -> bool:
        return name in self.sources

    def __iter__(self) -> Iterator[str]:
        return iter(self.sources)

    def __len__(self) -> int:
        return len(self.sources)

    def __repr__(self) -> str:
        return f"<{len(self)} channels: {', '.join(self)}>"


@dataclass(frozen=True, eq=False, repr=False)
class OnDemand(LazyChannels):
    sources: Mapping[str, Callable[[], NDArray[Any]]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.sources[name]()
