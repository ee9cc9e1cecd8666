"""Pictures of a fitted estimator. Drawing needs matplotlib, from the extra ``plot``.

Each display is made by its ``from_estimator``, and then has ``ax_`` and ``figure_``.
"""

from skgranular.plot._block_graph import BlockGraphDisplay
from skgranular.plot._cost_path import CostPathDisplay
from skgranular.plot._flow import FlowDisplay
from skgranular.plot._hierarchy import HierarchyDisplay
from skgranular.plot._matrix import MatrixDisplay
from skgranular.plot._network import NetworkDisplay

__all__ = [
    "BlockGraphDisplay",
    "CostPathDisplay",
    "FlowDisplay",
    "HierarchyDisplay",
    "MatrixDisplay",
    "NetworkDisplay",
]
