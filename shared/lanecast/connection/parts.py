"""What the stored parts of a model share."""

from collections.abc import Iterable
from typing import Annotated, Final

from pydantic import BaseModel, ConfigDict, Field

# Above every real predictor. A split here parts the known values from the unknown ones.
BEYOND_ALL_VALUES: Final = 1e30

Share = Annotated[float, Field(ge=0, le=1)]


class ModelPart(BaseModel):
    """An unknown field is refused: a model that is only half understood would give wrong numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)


def link_preorder(is_split: Iterable[bool]) -> tuple[list[int], list[int]]:
    """The roots of binary trees listed in preorder, and each node's right child (a leaf's is itself).

    A left child follows its parent. Files hold no links, so they cannot describe a cycle.
    """
    roots: list[int] = []
    right: list[int] = []
    waiting: list[int] = []
    follows_split = False
    for node, splits in enumerate(is_split):
        right.append(node)
        if not follows_split:
            if waiting:
                right[waiting.pop()] = node
            else:
                roots.append(node)
        if splits:
            waiting.append(node)
        follows_split = splits
    if waiting:
        raise ValueError(f"the split at node {waiting[-1]} lacks a branch")
    return roots, right
