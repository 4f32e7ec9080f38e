"""`python -m benchmarks`: run the jobs that are not done yet, and redraw the docs."""

import argparse
import sys
from importlib import metadata

from benchmarks import publishing, results, schedule
from benchmarks.isolation import preload
from benchmarks.race import entries
from benchmarks.race.rows import FAMILIES
from benchmarks.race.tools import MODULES
from benchmarks.reproduction import experiments
from benchmarks.scaling import workloads
from benchmarks.schedule import Job

_PARTS = *publishing.TABLED, workloads, experiments


def parsed_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    families = [*FAMILIES, *(part.FAMILY for part in _PARTS)]
    parser.add_argument("--family", nargs="+", choices=families, default=families)
    parser.add_argument("--only", choices=["peers", "leafsep"], help="one side's jobs")
    parser.add_argument("--match", nargs="+", default=[""], help="parts of the jobs' names")
    parser.add_argument("--again", action="store_true", help="forget that these jobs are done")
    parser.add_argument("--list", action="store_true", help="name the jobs left, and stop")
    parser.add_argument("--redraw", action="store_true", help="use the stored results only")
    parser.add_argument("--workers", type=int, default=2)
    return parser.parse_args()


def is_chosen(job: Job, options: argparse.Namespace) -> bool:
    return (
        not job.families.isdisjoint(options.family)
        and options.only in (None, "peers" if job.is_peer else "leafsep")
        and any(part in job.name for part in options.match)
    )


def jobs_left(options: argparse.Namespace) -> list[Job]:
    jobs = [*entries.jobs(), *(job for part in _PARTS for job in part.jobs())]
    chosen = [job for job in jobs if is_chosen(job, options)]
    if not chosen:
        sys.exit("No job fits these options. --list names the jobs.")
    if not options.list:
        schedule.drop_unknown_results(jobs)
        schedule.forget(chosen if options.again else [])
    return schedule.pending(jobs, {job.name for job in chosen})


def run(jobs: list[Job], workers: int) -> list[str]:
    try:
        results.save_environment("machine", MODULES)
    except metadata.PackageNotFoundError as error:
        sys.exit(f"{error.name} is not installed. `make bench` sets up the environment.")
    preload(["benchmarks.__main__", *(name for names in MODULES.values() for name in names)])
    try:
        return schedule.run_all(jobs, workers)
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command, without --again, goes on from here.")


def main() -> None:
    options = parsed_options()
    jobs = [] if options.redraw else jobs_left(options)
    if options.list:
        print(*(job.name for job in jobs), sep="\n")
        return
    failed = run(jobs, options.workers) if jobs else []
    publishing.redraw()
    problems = [*(f"failed: {name}" for name in failed), *publishing.problems()]
    sys.exit("\n".join(problems) or None)


if __name__ == "__main__":
    main()
