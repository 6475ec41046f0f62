"""The steps of the algorithms, as pure functions on arrays of shape (..., frames, bins)."""

# ruff: noqa: F401
import typing as _typing

from sparsekit._lazy import load_on_first_use as _load_on_first_use

if _typing.TYPE_CHECKING:  # the public names
    from sparsekit.steps.autoregression import burg, supported_order
    from sparsekit.steps.blocks import BLOCK_SHAPES, block_gain, block_risk, block_threshold
    from sparsekit.steps.cells import cell_moments
    from sparsekit.steps.censoring import censored_correction, expected_excess, guess_peaks
    from sparsekit.steps.channels import (
        channel_covariance,
        from_axes,
        joint_shrinkage,
        principal_axes,
        to_axes,
    )
    from sparsekit.steps.contract import shrinkage
    from sparsekit.steps.cosine_sine import CosineSine
    from sparsekit.steps.entropy import residual_entropy, residual_histogram, sturges_bins
    from sparsekit.steps.frames import (
        WINDOWS,
        add_frames,
        apply_window,
        cautious_overlap_add,
        cut,
        frame,
        frame_starts,
        make_window,
        overlap_add,
        window_overlap,
    )
    from sparsekit.steps.gabor import GaborFrame
    from sparsekit.steps.low_rank import low_rank_start, low_rank_update
    from sparsekit.steps.patterns import PATTERN_NAMES, as_pattern, make_patterns
    from sparsekit.steps.projections import (
        ConsistentSet,
        NoiseBall,
        noise_radius,
        printed_noise_radius,
        project_analysis,
        project_clipping_analysis,
        project_clipping_synthesis,
        project_noise_analysis,
        project_noise_synthesis,
        project_synthesis,
        project_synthesis_nested,
    )
    from sparsekit.steps.risk import region_sum, soft_choice, stein_risk
    from sparsekit.steps.schedules import (
        geometric_update,
        growth_update,
        linear_update,
        noise_decay,
        printed_clipping_start,
        start_from_energy,
        start_from_peak,
    )
    from sparsekit.steps.shrinkages import (
        drop_smallest,
        empirical_wiener,
        hard_threshold,
        keep_largest,
        neighbourhood_energy,
        persistent_empirical_wiener,
        soft_threshold,
        windowed_group_lasso,
    )
    from sparsekit.steps.sparsity import sparsity_schedule
    from sparsekit.steps.transforms import DCT, DFT, Transform
    from sparsekit.steps.whitening import whitened_correction, whitening_filter
    from sparsekit.steps.wiener import noise_power, wiener_gain, wiener_post_filter

_load_on_first_use(__name__)
