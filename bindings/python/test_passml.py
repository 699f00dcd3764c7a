"""The installed wheel against the command line, which PASSML names. .ci/bindings runs this."""

import json
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import passml

ROOT = Path(__file__).parents[2]
HALL = {"area": {"length": 20, "width": 10}, "waveguides": {"count": 4, "antennas": 8}, "users": {"count": 4}}


def shipped(name):
    return ROOT / "datasets" / "scenarios" / f"{name}.json"


def first_batch(worker):
    batches = passml.batches(HALL, 20_000, worker=worker, workers=2)
    return sum(abs(passml.precode(next(batches))).sum() for _ in range(5))


INHERITED = {}


def many_batches(worker):
    """Far more batches than fill the engine's heap, from a scenario of the parent's and from several threads."""
    batches = passml.batches(INHERITED["room"], 64, worker=worker, workers=2)
    total = sum(abs(next(batches)).sum() for _ in range(3000))
    with ThreadPoolExecutor(4) as pool:
        h = next(batches)
        return total + sum(pool.map(lambda power: abs(passml.precode(h, power % 30, threads=2)).sum(), range(200)))


def in_a_grandchild(worker):
    passml.drops(HALL, 1)
    if os.fork() == 0:
        os._exit(0 if np.isfinite(many_batches(worker)) else 1)
    return os.wait()[1]


def resident_after(rounds):
    """Pages in memory after three calls in each round, of which some have a new scenario or power."""
    scenario, users = passml.Scenario(HALL), passml.drops(HALL, 1)
    for i in range(rounds):
        is_new = i % 50 == 0
        h = passml.channel(HALL if is_new else scenario, users)
        passml.rates(h, passml.precode(h, i % 290 / 10 if is_new else 20))
    return int(Path("/proc/self/statm").read_text().split()[1])


class AgainstTheCommandLine(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def written(self, *arguments, flag="--out", out="out.npy", read=None):
        subprocess.run([os.environ["PASSML"], *map(str, arguments), flag, out], check=True, capture_output=True)
        return np.load(read or out)

    def assert_close(self, expected, actual):
        self.assertEqual(expected.shape, actual.shape)
        np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-9 * np.nanmax(abs(expected)))

    def test_a_radio_gives_a_round_at_a_time_what_predict_gives(self):
        scenario, ahead = shipped("hall-radio"), np.array([0.001, 0.002])
        users = passml.drops(HALL, 1) + 0.002 * np.arange(16)[:, None, None]
        layouts = np.tile(passml.place(scenario, method="even"), (18, 1, 1))
        pilots = passml.channel(scenario, users, layouts[0])
        np.savez("pilots.npz", pilots=pilots[None], layouts=layouts[None], users=users[-1:], ahead=ahead)
        for predictor in ["learned", "prony", "hold"]:
            radio = passml.Radio(scenario, predictor)
            rounds = [radio.step(h, layouts[:3], told, ahead) for h, told in zip(pilots, users)]
            self.assert_close(self.written("predict", scenario, "pilots.npz", "--predictor", predictor)[0], rounds[-1])
        self.assertRaisesRegex(ValueError, "ahead", radio.step, pilots[0], layouts[:3], users[0], 1000 * ahead)
        self.assertRaisesRegex(ValueError, "pilots", passml.Radio, HALL)

    def test_a_radio_on_a_band_lowers_its_rates_when_blocks_are_lost(self):
        scenario = shipped("hall-5g")
        users, layout = passml.drops(scenario, 1)[0], passml.place(scenario, method="even")
        pilots, sums = passml.channel(scenario, users, layout), []
        for arrived in True, False:
            radio = passml.Radio(scenario, "wiener")
            for _ in range(8):
                w = radio.step(pilots, [layout] * 3, users, [0.001, 0.002])
                radio.acknowledge(np.full((2, 8), arrived))
            sums.append(radio.rates().sum())
        self.assertEqual((2, 8, 4, 8), w.shape)
        self.assertLess(sums[1], 0.9 * sums[0])
        self.assertRaisesRegex(ValueError, "once", radio.acknowledge, np.ones((2, 8)))

    def test_a_recording_is_forecast_as_predict_forecasts_it(self):
        times = np.delete(np.arange(90.0), [20, 50, 51])
        tones = np.random.default_rng(1).uniform(-0.1, 0.1, (2, 2, 3))
        h = np.exp(2j * np.pi * times[:, None, None, None] * tones)
        np.savez("recording.npz", channels=h, times=times)
        forecasts, variances = passml.forecast(h, 2, times=times)
        self.assert_close(self.written("predict", "recording.npz", "--ahead", 2), forecasts)
        self.assertEqual(h.shape, variances.shape)
        self.assertRaisesRegex(ValueError, "too short", passml.forecast, h[:30])

    def test_a_recording_s_faults_are_taken_out_unless_it_is_raw(self):
        h = np.load(ROOT / "tests/Data/cases/recordings/r01-timing.npz")["channels"]
        np.savez("recording.npz", channels=h)
        with self.assertWarnsRegex(UserWarning, "timing offset"):
            self.assert_close(self.written("predict", "recording.npz"), passml.forecast(h)[0])
        self.assert_close(self.written("predict", "recording.npz", "--raw"), passml.forecast(h, raw=True)[0])

    def test_channels_and_every_precoder(self):
        for name in "warehouse", "crowd":
            np.save("users.npy", passml.drops(shipped(name), 300))
            h = passml.channel(shipped(name), np.load("users.npy"))
            self.assert_close(self.written("channel", shipped(name), "--users", "users.npy", out="h.npy"), h)
            for method in "mrt", "zf", "rzf", "wmmse", "select", "best", "max-min", "kdl":
                w = self.written("precode", "h.npy", "--power-dbm", 20, "--noise-dbm", -90, "--method", method)
                self.assert_close(w, passml.precode(np.load("h.npy"), method=method))

    def test_rates_and_placement(self):
        Path("room.json").write_text(json.dumps(HALL))
        users = passml.drops(HALL, 12)
        h = passml.channel(HALL, users)
        rates = self.written("evaluate", "room.json", "--drops", 12, flag="--rates")
        self.assert_close(rates, passml.rates(h, passml.precode(h, method="select")))
        self.assert_close(rates, passml.evaluate(HALL, users))
        self.assert_close(self.written("place", "room.json", "--effort", 0.002), passml.place(HALL, effort=0.002))
        for method in "aimed", "learned", "search":
            layouts = self.written("place", "room.json", "--per-drop", "--drops", 12, "--method", method)
            self.assert_close(layouts, passml.place(HALL, users, method))

    def test_a_band_and_slots_have_axes_of_their_own(self):
        scenario = {**HALL, "access": "tdma", "bandwidthMHz": 400, "subcarriers": 3}
        Path("room.json").write_text(json.dumps(scenario))
        np.save("users.npy", passml.drops(scenario, 5))
        layouts = passml.place(scenario, np.load("users.npy"), "aimed")
        h = self.written("channel", "room.json", "--users", "users.npy", "--per-drop", "aimed")
        self.assertEqual((5, 4, 4, 8), layouts.shape)
        self.assert_close(h, passml.channel(scenario, np.load("users.npy"), layouts))

    def test_the_controller(self):
        scenario = shipped("hall-walk")
        layouts = self.written("simulate", scenario, "--steps", 50, "--no-report", out="run", read="run/layouts.npy")
        users = np.load("run/users.npy")
        controller = passml.Controller(scenario)
        self.assert_close(layouts, np.concatenate([controller.follow(users[:17]), controller.follow(users[17:])]))
        path = passml.Controller(scenario, "aimed").decide(users[:10], layouts[0], steps=10)
        self.assertAlmostEqual(0.2, abs(np.diff(path, axis=0)).max())


class AsALibrary(unittest.TestCase):
    h = passml.channel(HALL, passml.drops(HALL, 50))

    def test_any_dtype_or_order_and_one_drop(self):
        w = passml.precode(self.h, method="rzf")
        for h in np.asfortranarray(self.h), self.h.astype(">c16"), self.h.astype(object), self.h.tolist():
            np.testing.assert_array_equal(w, passml.precode(h, method="rzf"))
        np.testing.assert_array_equal(w[7], passml.precode(self.h[7], method="rzf"))
        self.assertEqual((4,), passml.rates(self.h[7], w[7].astype(np.complex64)).shape)
        self.assertEqual((4, 4), passml.channel(HALL, [[1, 2], [3, 4], [5, 6], [7, 8]]).shape)

    def test_bad_input_raises(self):
        faults = {
            "drop 0, user 0": lambda: passml.precode(self.h * np.nan),
            "not one of": lambda: passml.precode(self.h, method="mine"),
            "its shape": lambda: passml.precode(self.h[0, 0]),
            "no axis may be empty": lambda: passml.precode(self.h[:0]),
            "dtype": lambda: passml.channel(HALL, self.h),
            "must be": lambda: passml.rates(self.h, self.h[1:]),
            "not a finite number": lambda: passml.rates(self.h, self.h + np.inf),
            "not a position": lambda: passml.channel(HALL, np.full((4, 2), np.nan)),
            "least spacing": lambda: passml.channel(HALL, np.ones((4, 2)), np.ones((4, 8))),
            "did you mean": lambda: passml.place({**HALL, "powerDb": 1}),
            "nowhere.json": lambda: passml.place("nowhere.json"),
            "too large": lambda: passml.precode(self.h, threads=2**32),
            "needs one": lambda: passml.precode(self.h, method="min-power"),
        }
        for message, fault in faults.items():
            self.assertRaisesRegex(ValueError, message, fault)

    def test_doubts_are_warnings_at_the_caller(self):
        with self.assertWarnsRegex(passml.PassMLWarning, "outside") as caught:
            passml.channel(HALL, np.full((4, 2), 99))
        self.assertEqual(__file__, caught.filename)

    def test_a_scenario_with_a_trace_survives_pickling(self):
        for name in "office", "hall-walk":
            scenario = pickle.loads(pickle.dumps(passml.Scenario(shipped(name))))
            self.assertTrue(np.isfinite(passml.drops(scenario, 3)).all())

    def test_a_pickled_scenario_needs_none_of_its_files(self):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "trace.csv").write_text("drop,user,x,y,z\n0,0,1,2,1.5\n0,1,5,6,1\n1,1,3,4,1\n")
            users = {"distribution": "trace", "file": "trace.csv", "varying": True, "count": 2}
            Path(folder, "room.json").write_text(json.dumps({**HALL, "users": users, "powerDbm": 7}))
            scenario = passml.Scenario(Path(folder, "room.json"))
        copy = pickle.loads(pickle.dumps(scenario))
        self.assertEqual(7, copy.power_dbm)
        np.testing.assert_array_equal(passml.drops(scenario, 2), passml.drops(copy, 2))

    def test_one_drop_at_a_time_gives_what_the_batch_does(self):
        for effect in {"lineOfSight": {"decay": 0.2}}, {"ricianFactorDb": 0}, {"csiError": 0.2}:
            scenario = passml.Scenario({**HALL, "waveguides": {"count": 4, "antennas": 1}, **effect})
            users = passml.drops(scenario, 1500, seed=9)
            batch = passml.evaluate(scenario, users)
            numbered = [passml.evaluate(scenario, drop, first=i) for i, drop in enumerate(users[:30])]
            np.testing.assert_allclose(numbered, batch[:30], rtol=1e-9)
            gaps = (np.array([passml.evaluate(scenario, drop) for drop in users]) - batch).sum(axis=1)
            self.assertLess(abs(gaps.mean()), 3 * gaps.std() / np.sqrt(len(gaps)))
        with self.assertWarnsRegex(passml.PassMLWarning, "same random draws"):
            [passml.channel(scenario, part) for part in np.split(users[:20], 2)]

    def test_another_onnx_runtime_on_the_path_is_passed_over(self):
        with tempfile.TemporaryDirectory() as folder:
            shutil.copy(Path(passml.__file__).with_name("libpassml.so"), Path(folder, "libonnxruntime.so"))
            script = "import passml; passml.precode([[1e-4]])"
            subprocess.run([sys.executable, "-c", script], env={**os.environ, "LD_LIBRARY_PATH": folder}, check=True)

    def test_forked_workers_last_for_thousands_of_batches(self):
        INHERITED["room"] = passml.Scenario(shipped("office"))
        expected = [many_batches(0), many_batches(1)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            self.assertEqual(expected, pool.map_async(many_batches, [0, 1]).get(timeout=100))
            self.assertEqual(0, pool.apply_async(in_a_grandchild, [0]).get(timeout=100))

    def test_ctrl_c_stops_one_large_drop(self):
        h = np.random.default_rng(1).normal(0, 1e-4, (200, 200))
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        self.assertRaises(KeyboardInterrupt, passml.precode, h, method="best")

    def test_threads_do_not_disturb_each_other(self):
        alone = [passml.precode(self.h, power) for power in range(40)]
        with ThreadPoolExecutor(8) as pool:
            np.testing.assert_array_equal(alone, list(pool.map(lambda power: passml.precode(self.h, power), range(40))))

    def test_forked_workers_draw_their_own_batches(self):
        expected = [first_batch(0), first_batch(1)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            self.assertEqual(expected, pool.map_async(first_batch, [0, 1]).get(timeout=100))
        self.assertNotEqual(*expected)

    def test_ctrl_c_stops_work_that_would_take_hours(self):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        self.assertRaises(KeyboardInterrupt, passml.place, HALL, effort=1000)
        self.assertEqual(self.h.shape, passml.precode(self.h).shape)

    def test_a_million_calls_leave_memory_flat(self):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            settled, last = pool.map(resident_after, [50_000, 283_334])
        self.assertLess(last, 1.1 * settled)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with it ignored
    unittest.main()
