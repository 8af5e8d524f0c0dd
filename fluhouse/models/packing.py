"""Turns a fit into plain arrays, which can be cached and sent between processes, and back."""

import cloudpickle
import numpy as np

from fluhouse.models.contract import Fit

# Ends the name of an estimator's bytes.
_ESTIMATOR = " (estimator)"


def packed(fit: Fit) -> Fit:
    """Convert each value to an array of numbers or text, and each estimator to its bytes."""
    arrays = {}
    for name, value in fit.items():
        if hasattr(value, "predict") or hasattr(value, "get_params"):
            arrays[name + _ESTIMATOR] = np.frombuffer(cloudpickle.dumps(value), np.uint8)
            continue
        arrays[name] = np.asarray(value)
        if arrays[name].dtype.hasobject:
            raise TypeError(
                "`fit` must return arrays of numbers or text, or estimators, which can be stored"
            )
    return arrays


def unpacked(arrays: Fit) -> Fit:
    """Restore the estimators among a packed fit's arrays."""
    return {
        name.removesuffix(_ESTIMATOR): (
            cloudpickle.loads(values.tobytes()) if name.endswith(_ESTIMATOR) else values
        )
        for name, values in arrays.items()
    }
