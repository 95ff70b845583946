"""What the commands do, as Python calls."""

import os
import warnings
from collections.abc import Iterable
from typing import Any

from linkmodels.errors import InputError as InputError
from linkmodels.errors import ValidityWarning
from linkmodels.files.documents import Overrides, Source
from simulator.analyses.solve.problem import Vary
from simulator.campaign import DEFAULT_WAIT_S
from simulator.campaign.catalog import check_cases
from simulator.campaign.monitor import Monitor
from simulator.errors import RunError
from simulator.parallel.machine import worker_count
from simulator.pipeline.run import Done, execute, report_again
from simulator.pipeline.settings import Machines, Output, checked_machines, checked_output
from simulator.pipeline.solve import check_problem, execute_search
from simulator.results.outcome import Job
from simulator.results.results import Results
from simulator.study.plan import DEFAULT_STUDY

MOST_WARNINGS = 20


def run(
    study: Source = DEFAULT_STUDY,
    overrides: Overrides | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    wait_s: float = DEFAULT_WAIT_S,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """Simulate the link budget and the cell range of each service, as `imtsim run` does.

    The noise rise and the margin are measured on simulated users, for every case of the study.

    Parameters
    ----------
    study : str or path-like, default "imt-advanced"
        A preset's name or a study's TOML file.
    overrides : mapping or iterable of str, optional
        Study keys that replace those of the study, as `{"bs.height_m": 30}` or `["bs.height_m=30"]`. A key that starts
        with `sweep.` takes a list of values. The manual's page on study keys gives each key and its unit.
    out : str or path-like, optional
        Folder for results.h5 and the report. The same call again resumes an interrupted run. By default nothing is
        written.
    overwrite : bool, default False
        Whether the run may replace other results in `out`.
    workers : int, optional
        Number of cores to use on this machine. Default: all.
    scheduler : str, optional
        Address of a Dask scheduler, to run the cases on its cluster.
    client : dask.distributed.Client, optional
        A connected Dask client, instead of `scheduler`.
    wait_s : float, default 20
        Longest time for which the cluster may have no workers. [s]
    figure_formats : str or iterable of str, default ("png",)
        Formats of the figures. "pdf" and "svg" can be added; PNG is always written.
    case_figures : bool, optional
        Whether each case gets its own figures and templates. Default: only if there are at most ten cases.

    Returns
    -------
    Results
        Its table `budgets` has a row for each case, direction and service.

    Raises
    ------
    InputError
        If the input is bad. It is checked before any work.
    RuntimeError
        If a write or the cluster fails. Finished cases are kept in `out`.

    Warns
    -----
    ValidityWarning
        If an input is doubtful, such as a model outside its valid range.
    RuntimeWarning
        If a case fails. The other cases still run, and `Results.cases` gives the reason.

    References
    ----------
    The manual's page on the method.

    Examples
    --------
    A small sample is quick but rough. Without `users`, the run continues until it reaches `precision_db`.

    >>> import simulator
    >>> results = simulator.run("uma", {"users": 8000, "directions": ["dl"]})
    >>> print(results.budgets[["service", "mapl_db", "status"]].round())
          service  mapl_db status
    0  1.0 Mbit/s    150.0     ok
    1  2.0 Mbit/s    146.0     ok
    2     control    148.0     ok
    """
    machines = checked_machines(workers, scheduler, client, wait_s)
    output = checked_output(out, overwrite, figure_formats, case_figures)
    return _call(Job("run", maps=out is not None), study, overrides, machines, output)


def cdf(
    study: Source,
    overrides: Overrides | None = None,
    *,
    per_user: bool = False,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    wait_s: float = DEFAULT_WAIT_S,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """Simulate the distributions of coupling gain, SINR and SIR over the users, as `imtsim cdf` does.

    The network is the study's grid at `layout.isd_m`, or the list of cells in `layout.file`.

    Parameters
    ----------
    study : str or path-like
        A preset's name or a study's TOML file.
    overrides : mapping or iterable of str, optional
        Study keys that replace those of the study, as for `run`.
    per_user : bool, default False
        Whether to keep the values of every user too, in `Results.users`.
    out, overwrite, figure_formats, case_figures : optional
        The output folder and its figures, as for `run`. By default nothing is written.
    workers, scheduler, client, wait_s : optional
        Where the cases run, as for `run`. By default they use all cores of this machine.

    Returns
    -------
    Results
        Its table `cdf` has a row for each case and each percentile from 1 to 99.

    Raises
    ------
    InputError
        If the input is bad. It is checked before any work. Other errors and warnings are as for `run`.

    References
    ----------
    The manual's page on the method. Its page on validation compares the distributions with the calibrations in 3GPP TR
    36.814 and TR 38.901.

    Examples
    --------
    >>> import simulator
    >>> results = simulator.cdf("calibration-uma", {"users": 8000, "directions": ["dl"]})
    >>> print(results.cdf.query("percentile in (5, 50)")[["percentile", "coupling_gain_db", "dl_sinr_db"]].round())
        percentile  coupling_gain_db  dl_sinr_db
    4            5            -116.0        -3.0
    49          50             -99.0         5.0
    """
    machines = checked_machines(workers, scheduler, client, wait_s)
    output = checked_output(out, overwrite, figure_formats, case_figures)
    return _call(Job("cdf", maps=out is not None, per_user=bool(per_user)), study, overrides, machines, output)


def coverage(
    study: Source,
    overrides: Overrides | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    wait_s: float = DEFAULT_WAIT_S,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """Simulate the coverage of each service in a given network, as `imtsim coverage` does.

    It finds the fraction of users served and the extra loss that the service could tolerate, for all users and for each
    class. The network is the study's grid at `layout.isd_m`, or the list of cells in `layout.file`. A list needs the
    extra `maps` to be installed.

    Parameters
    ----------
    study : str or path-like
        A preset's name or a study's TOML file.
    overrides : mapping or iterable of str, optional
        Study keys that replace those of the study, as for `run`.
    out, overwrite, figure_formats, case_figures : optional
        The output folder and its figures, as for `run`. By default nothing is written.
    workers, scheduler, client, wait_s : optional
        Where the cases run, as for `run`. By default they use all cores of this machine.

    Returns
    -------
    Results
        The main tables are `coverage` and `throughput`, and `loads` if the study has traffic. A list of cells also
        gives `site_area`, `cells` and `pixels`.

    Raises
    ------
    InputError
        If the input is bad. It is checked before any work. Other errors and warnings are as for `run`.

    References
    ----------
    The manual's pages on coverage and on lists of cells.

    Examples
    --------
    >>> import simulator
    >>> results = simulator.coverage("uma", {"layout.isd_m": 2600, "users": 4000, "directions": ["dl"]})
    >>> all_users = results.coverage.query("user_class == 'all'")
    >>> print(all_users[["service", "served_share"]].round(2))
          service  served_share
    0  1.0 Mbit/s          1.00
    2  2.0 Mbit/s          0.97
    4     control          0.99
    """
    machines = checked_machines(workers, scheduler, client, wait_s)
    output = checked_output(out, overwrite, figure_formats, case_figures)
    return _call(Job("coverage", maps=True), study, overrides, machines, output)


def dimension(
    study: Source,
    overrides: Overrides | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    wait_s: float = DEFAULT_WAIT_S,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """Find the number of sites that carry the traffic and meet every service, as `imtsim dimension` does.

    Parameters
    ----------
    study : str or path-like
        A preset's name or a study's TOML file. The study or the overrides must give the `traffic` keys.
    overrides : mapping or iterable of str, optional
        Study keys that replace those of the study, as for `run`.
    out, overwrite, figure_formats, case_figures : optional
        The output folder and its figures, as for `run`. By default nothing is written.
    workers, scheduler, client, wait_s : optional
        Where the cases run, as for `run`. By default they use all cores of this machine.

    Returns
    -------
    Results
        Its table `dimension` has the answer. The tables `coverage`, `throughput` and `loads` describe that grid.

    Raises
    ------
    InputError
        If the input is bad. It is checked before any work. Other errors and warnings are as for `run`.

    References
    ----------
    The manual's page on dimensioning.

    The load coupling: Siomina and Yuan, IEEE Transactions on Wireless Communications 11(6), 2012.

    Examples
    --------
    >>> import simulator
    >>> traffic = {"traffic.area_km2": 10, "traffic.subscribers": 5000, "traffic.gb_per_month": 10}
    >>> results = simulator.dimension("uma", traffic | {"users": 4000, "directions": ["dl"]})
    >>> print(results.dimension[["sites", "limited_by"]])
       sites   limited_by
    0   16.0  dl capacity
    """
    machines = checked_machines(workers, scheduler, client, wait_s)
    output = checked_output(out, overwrite, figure_formats, case_figures)
    return _call(Job("dimension"), study, overrides, machines, output)


def solve(
    study: Source,
    overrides: Overrides | None = None,
    *,
    vary: Vary,
    range_m: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    figure_formats: str | Iterable[str] = ("png",),
) -> Results:
    """Find the values of up to three study keys that give the longest range, as `imtsim solve` does.

    The range is the longest at which every service is met.

    Parameters
    ----------
    study : str or path-like
        A preset's name or a study's TOML file, with one environment and no sweep.
    overrides : mapping or iterable of str, optional
        Study keys that replace those of the study, as for `run`.
    vary : mapping or iterable of str
        Keys to vary and their bounds, as `{"antenna.tilt_deg": (0, 20)}` or `["antenna.tilt_deg=0..20"]`. The bounds
        are in each key's own unit.
    range_m : float, optional
        Cell range to reach, if one key is varied. The answer is then the value that just reaches it or, if none does,
        the best value. [m]
    out, overwrite, figure_formats, workers : optional
        As for `run`. By default nothing is written, and all cores of this machine are used.

    Returns
    -------
    Results
        Its table `solution` has the answer, and `searched` has the points that were tried. The other tables are those
        of `run` for the chosen values.

    Raises
    ------
    InputError
        If the input is bad. It is checked before any work. Other errors and warnings are as for `run`.

    References
    ----------
    The manual's page on `imtsim solve`.

    Examples
    --------
    The UE power that the uplink needs for a range of 1,000 m:

    >>> import simulator
    >>> keys = {"users": 2000, "directions": ["ul"]}
    >>> results = simulator.solve("uma", keys, vary={"ue.power_dbm": (10, 40)}, range_m=1000)
    >>> print(results.solution[["key", "value", "verdict"]].round())
                key  value       verdict
    0  ue.power_dbm   23.0  just reached
    """
    count, output = worker_count(workers), checked_output(out, overwrite, figure_formats, None)
    solving = check_problem(study, overrides, vary, range_m, maps=out is not None)
    try:
        done = execute_search(solving, count, output if output.folder else None, Monitor())
    except (KeyboardInterrupt, RunError) as stop:
        if output.folder:
            stop.add_note(f"The points searched are kept in {output.folder}. Make the same call again to resume.")
        raise
    values = tuple(done.results.solution["value"])
    for note in solving.catalog(values).early_warnings() if values else ():
        warnings.warn(note, ValidityWarning, stacklevel=2)
    return _results(done, stacklevel=3)


def rebuild_report(
    folder: str | os.PathLike[str],
    *,
    workers: int | None = None,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """Write the tables and figures of an output folder again, as `imtsim report` does.

    It reads only the folder's results.h5, and simulates nothing.

    Parameters
    ----------
    folder : str or path-like
        Output folder of an earlier call.
    workers : int, optional
        Number of cores to use. Default: all.
    figure_formats : str or iterable of str, default ("png",)
        Formats of the figures. "pdf" and "svg" can be added; PNG is always written.
    case_figures : bool, optional
        Whether each case gets its own figures and templates. Default: only if there are at most ten cases.

    Returns
    -------
    Results
        The results in the folder.

    Raises
    ------
    InputError
        If the folder has no results that can be read.

    References
    ----------
    The manual's page on outputs.

    Examples
    --------
    >>> from pathlib import Path
    >>> import simulator
    >>> _ = simulator.cdf("uma", {"users": 2000, "directions": ["dl"]}, out="uma", case_figures=False)
    >>> Path("uma/cdf.csv").unlink()
    >>> results = simulator.rebuild_report("uma", case_figures=False)
    >>> Path("uma/cdf.csv").exists()
    True
    """
    done = report_again(folder, workers, figure_formats, case_figures, Monitor())
    for notice in done.notices:
        warnings.warn(notice, stacklevel=2)
    return done.results


def _call(job: Job, study: Source, overrides: Overrides | None, machines: Machines, output: Output) -> Results:
    catalog = check_cases(job, study, overrides, Monitor())
    notes = catalog.early_warnings()
    more = [f"{len(notes) - MOST_WARNINGS} more warnings will be in Results.warnings."]
    for note in notes if len(notes) <= MOST_WARNINGS else notes[:MOST_WARNINGS] + more:
        warnings.warn(note, ValidityWarning, stacklevel=3)
    try:
        done = execute(catalog, machines, output if output.folder else None, Monitor())
    except (KeyboardInterrupt, RunError) as stop:
        if output.folder:
            stop.add_note(f"Finished cases are kept in {output.folder}. Make the same call again to resume.")
        raise
    return _results(done, stacklevel=4)


def _results(done: Done, stacklevel: int) -> Results:
    for notice in done.notices:
        warnings.warn(notice, stacklevel=stacklevel)
    cases = done.results.cases
    if len(errors := cases["error"][cases["status"] == "failed"]):
        text = f"{len(errors)} of {len(cases)} cases failed; see Results.cases. The first: {errors.iloc[0]}"
        warnings.warn(text, RuntimeWarning, stacklevel=stacklevel)
    return done.results
