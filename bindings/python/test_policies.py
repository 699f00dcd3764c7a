"""Policies, environments and objectives of one's own, and the manual's pages on them.

It needs Gymnasium, PyTorch and Matplotlib, and the command line, which PASSML names. .ci/bindings runs this.
"""

import contextlib
import functools
import io
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import warnings
from pathlib import Path

import gymnasium
import numpy as np
from gymnasium.utils.env_checker import check_env

import passml

ROOT = Path(__file__).resolve().parents[2]
MOTION = {"step": 0.1, "period": 0.5, "motorSpeed": 2, "positioningError": 0.1, "sway": 0.01}
KNOWN = {
    "area": {"length": 12, "width": 7},
    "waveguides": {"count": 2, "antennas": 4, "positionError": 0.0003},
    "users": {"count": 3, "height": 1, "distribution": "walk", "bodies": True},
    "motion": MOTION,
}
SOUNDED = {**KNOWN, "pilots": {"period": 0.002, "delay": 0.0002, "powerDbm": 17}}
LINK = {
    **SOUNDED,
    "bandwidthMHz": 100,
    "subcarriers": 2,
    "modem": "nr-256qam",
    "objective": "proportional-fair",
    "linkAdaptation": {},
    "nr": {},
}
QUICK = {"steps": 8, "controller": "aimed", "predictor": "wiener"}


def rzf_sum_rate(h, snr=1e11):
    gram = h @ h.conj().swapaxes(1, 2) + h.shape[1] / snr * np.eye(h.shape[1])
    w = np.linalg.solve(gram, h).conj().swapaxes(1, 2)
    power = snr / h.shape[1] * abs(h @ (w / np.linalg.norm(w, axis=1, keepdims=True))) ** 2
    signal = np.einsum("dkk->dk", power)
    return np.log2(1 + signal / (1 + power.sum(-1) - signal)).sum(-1)


def coming_and_going(room):
    """A trace of 13 s in which the third user leaves after 2 s, and nobody is there from then until 6 s."""
    times = [step / 10 for step in range(130) if not 22 <= step < 60]
    rows = [f"{t},a,{2 + 0.3 * t},3\n{t},b,{10 - 0.3 * t},5\n" + (f"{t},c,5,{1 + t}\n" if t < 2 else "") for t in times]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("t.csv").write_text("time(s),user,x,y\n" + "".join(rows))
        users = {"count": 3, "distribution": "trace", "file": "t.csv", "varying": True}
        return passml.Scenario({**room, "users": users})


def run_page(name):
    """Runs a page's Python in a folder that has the datasets, and returns its variables."""
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text(), re.S))
    variables = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
        os.symlink(ROOT / "datasets", "datasets")
        exec(code, variables)
    return variables


class Case(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("ignore", passml.PassMLWarning)


class Comparisons(Case):
    def test_a_policy_that_decides_nothing_gets_the_figures_of_simulate(self):
        network = {"model": str(ROOT / "models" / "kdl-link.onnx")}
        ideal = {key: value for key, value in LINK.items() if key != "nr"}
        for room, settings in ((LINK, QUICK), (SOUNDED, QUICK), (ideal, {**QUICK, **network})):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                Path("room.json").write_text(json.dumps(room))
                options = [f"--{key}={value}" for key, value in settings.items()]
                command = [os.environ["PASSML"], "simulate", "room.json", "--no-report", "--out=o", "--json", *options]
                expected = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
            results = passml.compare(room, {"ours": None, "idle": lambda seen: {}}, **settings)

            np.testing.assert_array_equal(results["ours"]["burstRates"], results["idle"]["burstRates"])
            self.assertEqual((0, 0), (results["idle"]["gain"], results["idle"]["gainInterval95"]))
            for key in expected.keys() - {"decisionSeconds", "longestDecisionSeconds"}:
                if isinstance(expected[key], (float, list)):
                    np.testing.assert_allclose(results["idle"][key], expected[key], rtol=1e-4, err_msg=key)
                else:
                    self.assertEqual(expected[key], results["idle"][key], key)

    def test_each_part_of_a_decision_is_obeyed(self):
        def only_first(seen):
            return {"served": np.broadcast_to([True, False, False], seen.forecasts.shape[:-1])}

        def matched(seen):
            w = np.zeros((4, 2, 2, 3), complex)
            h = seen["forecasts"][:, :, 0]
            w[..., 0] = h.conj() / np.linalg.norm(h, axis=-1, keepdims=True) * np.sqrt(seen.power_watts)
            return {"beamformers": w}

        def slowest(seen):
            return {**matched(seen), "rates": np.full((4, 3), 0.3)}

        with self.assertWarnsRegex(passml.PassMLWarning, "user 1 in .* policy 2, counting from 0, sent them nothing"):
            results = passml.compare(LINK, {"served": only_first, "beams": matched, "rates": slowest}, **QUICK)

        served, beams, rates = (result["burstRates"] for result in results.values())
        self.assertTrue((served[:, 0] > 1).all() and not served[:, 1:].any())
        np.testing.assert_allclose(beams.mean(0), served.mean(0), rtol=0.05)
        self.assertEqual({"own"}, {result["precoder"] for result in results.values()})
        carrier = 12 * 66 * 112_000 * 0.82 * 52 / 70 / 100e6
        np.testing.assert_allclose(rates[:, 0], 240 / 1024 * carrier, rtol=0.01)

    def test_bursts_of_one_round_are_warned_of(self):
        rounds = set()
        with self.assertWarnsRegex(passml.PassMLWarning, "each burst is a single round"):
            passml.compare(SOUNDED, {"mine": lambda seen: rounds.add(seen.rounds)}, **QUICK)
        self.assertEqual({1}, rounds)

    def test_someone_who_is_absent_has_no_weight_and_is_sent_nothing(self):
        weights = []

        def to_the_absent(seen):
            is_absent = np.isnan(seen.users[:, 0])
            weights.extend(seen.weights[is_absent])
            w = np.zeros((4, 2, 2, 3), complex)
            w[..., 0] = seen.forecasts[:, :, 0].conj() / (1e-30 + 10 * abs(seen.forecasts[:, :, 0]))
            w[..., is_absent] = 1e-9
            return {"beamformers": w, "rates": np.full((4, 3), 0.3)}

        result = passml.compare(coming_and_going(LINK), {"mine": to_the_absent}, **{**QUICK, "steps": 50})["mine"]
        self.assertEqual({0}, set(weights))
        self.assertLess(result["blockErrorRate"], 0.05)

    def test_a_bad_decision_is_refused_with_its_cause(self):
        beams = np.full((4, 2, 2, 3), 0.1)
        for decision, cause in [
            ({"beamformers": 2 * beams}, "instant 0, subcarrier 0: the beamformers have a power of 0.24 W"),
            ({"beamformers": beams * np.nan}, "NaN"),
            ({"beamformers": beams.swapaxes(2, 3)}, r"must be \(4, 2, 2, 3\)"),
            ({"beamformers": beams, "served": np.zeros((4, 2, 3))}, "user 0 has a beam, but is not served"),
            ({"served": np.full((4, 2, 3), 2)}, "neither 0 nor 1"),
            ({"rates": -np.ones((4, 3))}, "rates, instant 0, user 0"),
            ({"beams": beams}, "'beams' is not one of"),
            (beams, "a decision is a dict"),
        ]:
            with self.assertRaisesRegex(ValueError, f"policy 'mine', burst 0, round 0: .*{cause}"):
                passml.compare(LINK, {"mine": lambda seen: decision}, **QUICK)
        with self.assertRaisesRegex(ValueError, "linkAdaptation"):
            passml.compare(SOUNDED, {"mine": lambda seen: {"rates": np.ones((4, 3))}}, **QUICK)
        with self.assertRaisesRegex(ValueError, "pilots"):
            passml.compare(KNOWN, {"mine": None})

    def test_a_pickled_scenario_keeps_the_times_of_its_trace(self):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path("t.csv").write_text("time(s),user,x,y\n" + "".join(f"{t},a,{2 + t},3\n" for t in range(4)))
            room = passml.Scenario({**SOUNDED, "users": {"count": 1, "distribution": "trace", "file": "t.csv"}})
        own, copy = (
            passml.compare(scenario, {"ours": None}, controller="aimed")["ours"]
            for scenario in (room, pickle.loads(pickle.dumps(room)))
        )
        self.assertEqual((40, own["meanSumRate"]), (copy["steps"], copy["meanSumRate"]))


class Environments(Case):
    def test_they_pass_gymnasium_s_checks(self):
        everything = passml.LinkEnv(LINK, decides=["served", "beamformers", "rates"])
        flat = [passml.LinkEnv(LINK, decides=part) for part in ("served", "beamformers", "rates")]
        trace = coming_and_going(LINK)
        links = [passml.LinkEnv(SOUNDED), passml.LinkEnv(trace), everything, *flat]
        for env in (*links, passml.AntennaEnv(KNOWN), passml.AntennaEnv(LINK), passml.AntennaEnv(trace, periods=9)):
            check_env(env, skip_render_check=True)

    def test_the_rewards_add_up_to_the_objective_and_the_truth_is_what_was_decoded_on(self):
        env = passml.LinkEnv(LINK, rounds=12)
        env.reset(seed=3)
        steps = [env.step(None) for _ in range(12)]
        means = np.mean([info["delivered"] for *_, info in steps], (0, 1))
        self.assertEqual([False] * 11 + [True], [ended for *_, ended, _ in steps])
        self.assertAlmostEqual(np.exp(np.log(means).mean()), np.mean([reward for _, reward, *_ in steps]))
        self.assertRaisesRegex(RuntimeError, "reset", env.step, None)

        env = passml.LinkEnv(SOUNDED)
        self.assertNotIn("truth", env.reset(seed=3)[1])
        _, reward, _, _, info = env.step({})
        rates = passml.rates(info["truth"][:, 0], info["beamformers"][:, 0], noise_dbm=-90)
        self.assertAlmostEqual(rates.sum(-1).mean(), reward)

    def test_antennas_keep_to_their_motors_and_are_scored_as_evaluate_scores_them(self):
        room = {**KNOWN, "waveguides": {"count": 2, "antennas": 4}, "users": {"count": 3, "distribution": "walk"}}
        env = passml.AntennaEnv(room)
        start = env.reset(seed=1)[0]["antennas"]
        observation, reward, _, _, info = env.step(np.zeros((2, 4)))
        np.testing.assert_allclose(observation["antennas"], start - 1)
        self.assertAlmostEqual(passml.evaluate(room, info["users"], info["layouts"]).sum(-1).mean(), reward)
        self.assertAlmostEqual(0.1, np.std(observation["users"] - info["users"]), delta=0.04)

    def test_every_form_of_an_action_sends_the_same_beams(self):
        env = passml.LinkEnv({**LINK, "powerDbm": 40}, decides="beamformers")
        w = np.full((4, 2, 2, 3), 1j / np.sqrt(6))
        parts = np.stack([w.real, w.imag], -1)
        for action in ({"beamformers": w * np.sqrt(10)}, {"beamformers": parts}, parts.ravel()):
            env.reset(seed=1)
            np.testing.assert_allclose(env.step(action)[4]["beamformers"], w * np.sqrt(10))
        self.assertWarnsRegex(passml.PassMLWarning, "1 W of 10 W", env.step, {"beamformers": w})

    def test_an_agent_takes_its_units_from_the_room_that_it_is_compared_in(self):
        def agent(observation):
            matched = (observation["forecasts"] * [1, -1]).swapaxes(2, 3)
            return {"beamformers": matched / 300}

        other = {**LINK, "powerDbm": 30, "noiseDbm": -80}
        policies = {name: passml.LinkEnv(room).as_policy(agent) for name, room in (("own", other), ("moved", LINK))}
        self.assertEqual(0, passml.compare(other, policies, **QUICK)["moved"]["gain"])

    def test_a_rate_that_is_typed_from_the_standard_is_that_rate(self):
        env = passml.LinkEnv(LINK)
        env.reset(seed=1)
        rates = env.step({"rates": np.full((4, 3), 1.6953)})[4]["rates"]
        self.assertEqual(4 * 434 / 1024, rates.max())

    def test_an_output_of_the_wrong_shape_leaves_the_round_waiting(self):
        env = passml.LinkEnv(LINK)
        env.reset(seed=1)
        env._link.sent.views[4].columns += 1
        self.assertRaisesRegex(ValueError, "Delivered: its shape", env.step, None)
        env._link.sent.views[4].columns -= 1
        env.step(None)
        self.assertEqual(1, env.seen.round)

    def test_each_period_with_someone_in_it_is_scored_after_an_empty_stretch(self):
        env = passml.AntennaEnv(coming_and_going(LINK), periods=24, predictor="wiener")
        antennas = env.reset(seed=1)[0]["antennas"]
        steps = [env.step(antennas) for _ in range(24)]
        is_occupied = [observation["present"].any() for observation, *_ in steps]
        self.assertIn(False, is_occupied)
        self.assertTrue(all(reward > 0 for _, reward, *_ in steps[-12:]))

    def test_seeds_repeat_in_worker_processes(self):
        for env in (passml.LinkEnv(LINK), passml.AntennaEnv(LINK)):
            env.action_space.seed(1)
            action = env.action_space.sample()
            env.reset(seed=5)
            expected = env.step(action)[1]
            for context in ("fork", "spawn"):
                make = functools.partial(pickle.loads, pickle.dumps(env))
                with contextlib.closing(gymnasium.vector.AsyncVectorEnv([make, make], context=context)) as workers:
                    workers.reset(seed=[5, 6])
                    twice = {"served": np.stack([action["served"]] * 2)} if isinstance(action, dict) else [action] * 2
                    rewards = workers.step(twice)[1]
                self.assertEqual(expected, rewards[0])
                self.assertNotEqual(expected, rewards[1])

    def test_they_step_without_gymnasium(self):
        code = "import sys; sys.modules['gymnasium'] = None; import passml; "
        code += f"env = passml.LinkEnv({LINK}); env.reset(); env.step({{}})"
        subprocess.run([sys.executable, "-P", "-c", code], check=True)


class Objectives(Case):
    def test_rzf_in_numpy_is_within_2_percent_of_the_built_in_one(self):
        room = ROOT / "datasets" / "scenarios" / "desks.json"
        users = passml.drops(room, 3000)
        own, built_in = (
            passml.evaluate(room, users, layout, "rzf").sum(-1).mean()
            for layout in (passml.place(room, objective=rzf_sum_rate), passml.place(room, method="ssca-thp"))
        )
        self.assertGreater(own, 0.98 * built_in)
        np.testing.assert_allclose(
            rzf_sum_rate(passml.channel(room, users)), passml.evaluate(room, users, method="rzf").sum(-1), rtol=1e-6
        )

    def test_an_effort_that_does_nothing_is_warned_of(self):
        even = passml.place(LINK, method="even")
        for call in (
            lambda: passml.place(KNOWN, method="even", effort=2),
            lambda: passml.place(KNOWN, passml.drops(KNOWN, 1), "above", effort=2),
            lambda: passml.compare(LINK, {"ours": None}, layout=even, steps=1, effort=2),
        ):
            self.assertWarnsRegex(passml.PassMLWarning, "effort has no effect", call)
        self.assertRaisesRegex(ValueError, "effort", passml.compare, LINK, {"ours": None}, layout=even, effort=-5)

    def test_a_gradient_or_a_unit_changes_nothing_and_constraints_hold(self):
        guides = {"count": 2, "antennas": 4, "keepOut": [[3, 5]], "lossDbPerMetre": 0.3}
        seats = {"count": 1, "distribution": "hotspots", "centres": [[4, 2]], "spread": 0.02}
        room = {**KNOWN, "waveguides": guides, "users": seats, "ricianFactorDb": 15}

        def power(h):
            return np.sum(abs(h) ** 2, (1, 2))

        layouts = [
            passml.place(room, objective=objective, effort=0.1)
            for objective in (power, lambda h: 1e9 * power(h), lambda h: (power(h), 2 * h))
        ]
        np.testing.assert_allclose(layouts[1:], [layouts[0]] * 2, atol=1e-6)
        self.assertFalse(((layouts[0] > 3) & (layouts[0] < 5)).any())
        with self.assertWarnsRegex(passml.PassMLWarning, "disagrees"):
            misled = passml.place(room, objective=lambda h: (power(h), 2 * h.conj()), effort=0.1)
        np.testing.assert_array_equal(misled, layouts[0])
        with self.assertWarnsRegex(passml.PassMLWarning, "no slope"):
            passml.place(room, objective=lambda h: 1.0 * (power(h) > 2e-7), effort=0.01)
        self.assertRaises(ZeroDivisionError, passml.place, room, objective=lambda h: 1 / 0)
        self.assertRaisesRegex(ValueError, "one a drop", passml.place, room, objective=lambda h: power(h).mean())
        self.assertRaisesRegex(ValueError, "finite", passml.place, room, objective=lambda h: power(h) * np.nan)

    def test_slopes_are_the_channel_s_differences_in_the_caller_s_order(self):
        walls = {"height": 3, "walls": "concrete", "reflections": 1}
        room = {**KNOWN, "surfaces": walls, "bandwidthMHz": 400, "subcarriers": 2, "ricianFactorDb": 10}
        users = passml.drops(room, 9)
        layouts = np.random.default_rng(1).permuted(np.broadcast_to([1.0, 4, 7, 9], (9, 2, 4)), axis=-1)
        for layout in (layouts, layouts[0]):
            h, slopes = passml.channel(room, users, layout, slopes=True, first=0)
            for antenna, step in enumerate(1e-6 * np.eye(4)):
                ahead, behind = (passml.channel(room, users, layout + move, first=0) for move in (step, -step))
                np.testing.assert_allclose(slopes[..., antenna], (ahead - behind) / 2e-6, atol=1e-4 * abs(slopes).max())


class Installing(Case):
    def test_pip_says_which_tool_is_missing(self):
        with tempfile.TemporaryDirectory() as tools:
            for name in ("bash", "uname", "dirname"):
                os.symlink(shutil.which(name), Path(tools) / name)
            command = [sys.executable, "-m", "pip", "wheel", "--no-index", "--no-deps", "-w", tools, ROOT]
            run = subprocess.run(command, env={**os.environ, "PATH": tools}, capture_output=True, text=True)
        self.assertNotEqual(0, run.returncode)
        self.assertIn("the .NET 10 SDK is missing", run.stdout + run.stderr)


class Manual(Case):
    def test_the_tutorial_gives_the_figures_that_it_states(self):
        results = run_page("policy-tutorial.md")["results"]
        page = (ROOT / "docs" / "policy-tutorial.md").read_text()
        stated = dict(re.findall(r"^\| `([^`]+)` \| ([\d.]+) ", page, re.M))
        self.assertEqual(list(results), list(stated))

        # The search and training can take another path on another processor.
        measured = {name: result["geometricMeanRateMbps"] for name, result in results.items()}
        for name, mbps in stated.items():
            self.assertAlmostEqual(1, measured[name] / float(mbps), delta=0.05, msg=name)
        for name, lost in re.findall(r"^\| `([^`]+)` \| [\d.]+ \| ([\d.]+) %", page, re.M):
            self.assertAlmostEqual(float(lost), 100 * results[name]["blockErrorRate"], delta=1, msg=name)
        self.assertLess(measured["orthogonal"], measured["PassML"])
        self.assertGreater(measured["network"], 1.02 * measured["PassML"])
        self.assertAlmostEqual(1, measured["network"] / measured["PassML at 2 %"], delta=0.02)

    def test_the_secrecy_example_gives_the_figures_that_it_states(self):
        variables = run_page("policies.md")
        page = (ROOT / "docs" / "policies.md").read_text()
        stated = re.findall(r"^\| (?:Placed for|Even)[^|]*\| ([\d.]+)", page, re.M)
        measured = [variables[name].mean() for name in ("placed", "for_sum_rate", "spread_out")]
        np.testing.assert_allclose(measured, np.array(stated, float), rtol=0.03)
        self.assertTrue(variables["x"].grad.abs().max() > 0)


if __name__ == "__main__":
    unittest.main()
