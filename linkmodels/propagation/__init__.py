"""Path loss models: median loss, shadowing sigma and LoS probability against ground distance."""

from linkmodels.propagation.base import Link, PathLossModel
from linkmodels.propagation.registry import MODELS, make_model, path_loss_db

__all__ = ["MODELS", "Link", "PathLossModel", "make_model", "path_loss_db"]
