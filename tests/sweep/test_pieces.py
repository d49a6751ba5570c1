"""A heavy point is cut into pieces that submitted jobs compute side by side."""

import re

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scca.config import Config
from scca.output import receipts
from scca.store import parts
from scca.sweep.plan.jobs import Cut, Plan
from scca.sweep.plan.outdated import Outdated

GRID = {"gamma": 0.3, "rho": 0.5, "b": 0, "t": 16}


def workload_of(t, **sampling):
    config = Config(grid=GRID | {"t": t}, sampling=sampling, lam=0, exact={"enabled": False})
    return Plan(config).all_workloads[0]


@given(st.integers(1, 10**7), st.integers(0, 6), st.integers(2, 50))
def test_pieces_tile_the_first_blocks_and_are_of_like_cost(rings, doublings, shares):
    workload = workload_of(
        4096, rings=rings, target_error=1e-7, max_rings=max(rings, 2048) << doublings
    )
    seconds = workload.full_seconds / shares
    pieces = [piece for side_by_side in workload.rounds(seconds) for piece in side_by_side]
    blocks = [index for piece in pieces for index in piece.piece]
    assert blocks == list(range(len(blocks)))
    assert all(piece.full_seconds < 4 * seconds for piece in pieces)
    assert workload.full_seconds - sum(piece.full_seconds for piece in pieces) < 2.01 * seconds


def test_pieces_give_the_counts_of_the_whole_and_stop_at_the_target(tmp_path):
    workload = workload_of(16, rings=2048, target_error=0.004, max_rings=2**17)
    for side_by_side in workload.rounds(workload.full_seconds / 64):
        writers = [parts.Writer(tmp_path, workload.series, alone=False) for _ in side_by_side]
        for piece, writer in zip(side_by_side, writers, strict=True):
            if keys := piece.missing(writer.contents.rows):
                writer.append(workload.measurement.compute(workload.series, keys), 1.0)
            writer.compact()
    stored = parts.read(tmp_path, workload.series)
    whole = workload.run()
    assert len(stored.parts) > 2
    assert 2048 < whole.rings == workload.series.blocks.start(len(stored.rows)) < 2**17
    pooled = workload.measurement.pool(workload, stored.rows, len(stored.rows))
    assert np.array_equal(pooled.counts, whole.counts)


def test_a_heavy_point_gets_many_jobs_whose_receipts_count_only_with_the_whole(tmp_path):
    grid = GRID | {"t": [16, 8192]}
    plan = Plan(Config(output=str(tmp_path), grid=grid, sampling={"rings": 1e8}, lam=0))
    jobs = list(plan.jobs(Cut.QUEUE))
    (whole,) = (job for job in jobs if job.after)
    assert len(whole.after) == whole.workloads[0].full_seconds // 600 > 10
    assert re.search(r"simulate/.*/t=8192/blocks=0\.\.\d+", whole.after[0].receipt)
    for job in whole.after:
        receipts.write(tmp_path, job.receipt, job.digest, [])
    assert set(whole.after) < set(Outdated(plan, jobs).jobs)
    receipts.write(tmp_path, whole.receipt, whole.digest, [])
    assert set(whole.after).isdisjoint(Outdated(plan, jobs).jobs)
    assert not any(job.after for job in plan.jobs(Cut.POINTS))
