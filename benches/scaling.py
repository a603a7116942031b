"""One solve of a given size, alone or under mpirun: times, counts for the busiest rank, and peak memory."""

import argparse
import os
import resource
import time

from torus import random_torus

import gpdm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", type=float, help="the number of points of all ranks together")
    parser.add_argument("--threads", type=int, default=1, help="on each rank")
    parser.add_argument("--scheme", default="auto")
    parser.add_argument("--order", default="auto")
    settings = parser.parse_args()
    world = None
    if "OMPI_COMM_WORLD_SIZE" in os.environ:
        from mpi4py import MPI

        world = MPI.COMM_WORLD
    context = gpdm.Context(world)

    def largest(value: float) -> float:
        return max(world.allgather(value)) if world else value

    torus = random_torus(int(settings.points), context.rank, context.size)
    largest(0)  # The ranks start together.
    start = time.perf_counter()
    operator = torus.assemble(context, scheme=settings.scheme, order=settings.order, threads=settings.threads)
    assembly = largest(time.perf_counter() - start)
    error = largest(torus.error(operator.solve(torus.f)))
    total, report = largest(time.perf_counter() - start), operator.report()
    owned, halo, sent = (largest(report["rank"][key]) for key in ("owned_points", "halo_points", "bytes_sent"))
    peak = largest(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    if context.rank == 0:
        print(
            f"{context.size} ranks, {owned} owned, {halo} halo ({halo / owned:.1%}), {sent / 1e6:.1f} MB sent, "
            f"peak {peak / 1e6:.0f} MB ({peak / owned:.0f} B a point), {report['solve']['iterations']} iterations, "
            f"assembly {assembly:.2f} s, total {total:.2f} s, error {error:.1e}"
        )


if __name__ == "__main__":
    main()
