"""One seed gives one answer on every backend, and a fit can be watched and stopped."""

import os
import signal
import subprocess
import sys
import threading
import time

import dask
import joblib
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from planting import communities

from skgranular import GranularBlocking, LinkPredictor, sample_pairs
from skgranular._base.parallel import Monitor, run_tasks

pytestmark = pytest.mark.filterwarnings("ignore:criterion='map' gave")
# Faint enough that restarts differ.
ADJACENCY, _ = communities(6, 70, 0.12, 0.025)
SEARCHES = [{"n_init": 6, "min_blocks": 8}, {"criterion": "map", "n_init": 2, "max_blocks": 3}]


def fit(options, n_jobs=None):
    model = GranularBlocking(random_state=0, n_jobs=n_jobs, **options).fit(ADJACENCY)
    return model.labels_.tolist(), model.cost_path_


@pytest.fixture
def client(request):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        # On a timer, Dask drops the copies that no task waits for, which would be fetched again.
        dask.config.set({"distributed.scheduler.active-memory-manager.start": False}),
        LocalCluster(
            n_workers=getattr(request, "param", 2), threads_per_worker=1, **options
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def link_log_odds(n_jobs):
    pairs, y = sample_pairs(ADJACENCY[:140, :140], random_state=0)
    predictor = LinkPredictor(n_estimators=3, n_jobs=n_jobs, random_state=0).fit(pairs, y)
    return predictor.decision_function(pairs[:50]).tolist()


@pytest.fixture(scope="module")
def alone():
    return [fit(options) for options in SEARCHES], link_log_odds(None)


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing", "sequential"])
def test_local_backends_agree_with_one_job(backend, alone):
    with joblib.parallel_config(backend=backend):
        assert ([fit(options, 2) for options in SEARCHES], link_log_odds(2)) == alone


def test_dask_agrees_and_moves_the_graph_once(client, alone):
    def graphs_received(dask_worker):
        keys = [key for transfer in dask_worker.transfer_incoming_log for key in transfer["keys"]]
        return sum("Parcel" in str(key) for key in keys), dask_worker.state.executed_count

    with joblib.parallel_config(backend="dask"):
        together = [fit(options, -1) for options in SEARCHES]
    assert together == alone[0]
    received, executed = zip(*client.run(graphs_received).values(), strict=True)
    assert min(executed) > 2
    assert 1 <= sum(received) <= len(SEARCHES)


@pytest.mark.thorough
@pytest.mark.parametrize("client", [1], indirect=True)
def test_dask_with_one_single_threaded_worker(client, alone):
    with joblib.parallel_config(backend="dask"):
        assert [fit(SEARCHES[0], n_jobs) for n_jobs in (None, 1, -1)] == [alone[0][0]] * 3


@pytest.mark.thorough
def test_dask_survives_the_death_of_the_worker_that_made_the_graph(client, alone, tmp_path):
    died = tmp_path / "died"

    class DieOnce(WorkerPlugin):
        """Ends the worker that made the graph, as it starts on its first restart."""

        made_the_graph = False

        def transition(self, key, start, finish, **_):
            if finish != "executing" or died.exists():
                return
            if self.made_the_graph:
                died.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            self.made_the_graph = "Parcel" in str(key)

    client.register_plugin(DieOnce())
    with joblib.parallel_config(backend="dask"):
        assert fit(SEARCHES[0], -1) == alone[0][0]
    assert died.exists()


def threads_used():
    def name_thread(*_):
        time.sleep(0.02)
        return threading.get_ident()

    with run_tasks(name_thread, None, [()] * 8, Monitor(), 4, 10**6) as results:
        return len(set(results))


def test_threads_are_not_oversubscribed_inside_another_loop():
    assert threads_used() > 1
    n_jobs = max(2, joblib.cpu_count())
    assert joblib.Parallel(n_jobs, backend="threading")([joblib.delayed(threads_used)()] * 2) == [
        1,
        1,
    ]


@pytest.mark.parametrize("criterion", ["mdl", "map"])
def test_verbose_shows_the_blocks_and_the_best_cost(criterion, capsys):
    GranularBlocking(criterion=criterion, max_blocks=3).fit(ADJACENCY)
    assert capsys.readouterr() == ("", "")
    GranularBlocking(criterion=criterion, max_blocks=3, verbose=1).fit(ADJACENCY)
    assert "K=" in (shown := capsys.readouterr().err)
    assert "best cost=" in shown


@pytest.mark.parametrize("n_jobs", [1, pytest.param(2, marks=pytest.mark.thorough)])
def test_ctrl_c_ends_a_fit_that_would_take_hours(n_jobs):
    script = f"""
import signal
from skgranular import GranularBlocking, datasets
signal.signal(signal.SIGINT, signal.default_int_handler)
graph = datasets.make_blocks([3000] * 2, [[0.005, 0.001], [0.001, 0.005]], random_state=0)[0]
GranularBlocking().fit(graph)
GranularBlocking(n_init=2, max_iter=10**6, patience=10**6, n_jobs={n_jobs}, verbose=1).fit(graph)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            next(line for line in process.stderr if "K=" in line)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
