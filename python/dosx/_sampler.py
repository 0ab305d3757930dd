"""`draw` as a dimod sampler."""

import secrets
from typing import Any

import dimod

from ._assignments import draw


class Sampler(dimod.Sampler):  # type: ignore[misc]
    """Uniform ground states, or Boltzmann samples. `info["kind"]` is "exact" only if their distribution is."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("num_reads", "temperature", "seed", "time_limit", "threads")}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: Any,
        num_reads: int = 10,
        temperature: float = 0.0,
        seed: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        **unknown: Any,
    ) -> Any:
        """Draws `num_reads` samples. Without a `seed`, each call gives others."""
        self.remove_unknown_kwargs(**unknown)
        seed = secrets.randbits(63) if seed is None else seed
        draws = draw(
            bqm, num_reads, temperature=temperature, seed=seed, time_limit=time_limit, threads=threads
        )
        info = {"kind": draws.kind, "caveats": draws.caveats, "seed": seed}
        return dimod.SampleSet.from_samples_bqm((draws.to_numpy(), draws.labels), bqm, info=info)
