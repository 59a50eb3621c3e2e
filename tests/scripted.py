"""An attended simulated run, with a generator in the operator's chair."""

import wallrig
from tests.examples import example
from wallrig.files.setup import load_setup
from wallrig.session.run import Run

FLAT_OUT = 1e9  # unlike infinity, this does not slow down for a hold


class Desk:
    """What a script may do. `wait`, `until` and `ask` are used with `yield from`."""

    def __init__(self, run):
        self.run = run

    def __getitem__(self, key):
        return self.run.status()[key]

    def wait(self, seconds):
        end = self.run.loop.time + seconds
        while self.run.loop.time < end:
            yield

    def until(self, **wanted):
        """Each value is the one to wait for, or a function that accepts it."""
        end = self.run.loop.time + 600
        while True:
            status = self.run.status()
            if all(want(status[key]) if callable(want) else status[key] == want for key, want in wanted.items()):
                return
            assert self.run.loop.time < end, (wanted, status)
            yield from self.wait(0.045)

    def ask(self, verb, argument=""):
        reply = self.run.order(verb, argument)
        while not reply.done():
            yield
        return reply.result()

    def do(self, verb, argument=""):
        ok, text = yield from self.ask(verb, argument)
        assert ok, text
        return text

    def refused(self, verb, argument=""):
        ok, text = yield from self.ask(verb, argument)
        assert not ok, text
        return text


def play(run, script):
    """Execute the run under the script, which must get to its end, and open the recording."""
    steps, failure, finished = script(Desk(run)), [], []

    def unwatched():
        if 2 <= run.controller.state <= 4:
            failure.append(AssertionError(f"left waiting after the script ended: {run.controller.why}"))
            raise failure[0]

    def step():
        try:
            next(steps)
        except StopIteration:
            finished.append(True)
            run.loop.after_tick = unwatched
        except AssertionError as error:
            failure.append(error)
            raise

    run.loop.after_tick = step
    result = run.execute()
    if failure:
        raise failure[0]
    assert finished, f"the run ended before its script did: {result}"
    return wallrig.read(result.path)


def attended(folder, overrides, script, faults=(), **edits):
    setup = load_setup(example(folder, **edits), overrides)
    return play(Run.new(setup, folder / "w.h5", simulate=True, speed=FLAT_OUT, faults=faults), script)


def resumed(path, script, **options):
    return play(Run.resumed(path, speed=FLAT_OUT, **options), script)


def corrupt(desk, name, how):
    """`how` takes the sensor's healthy signal and its noise, in volts."""
    bench = desk.run.loop.rig.bench
    bench.sensors.corruptions[[sensor.name for sensor in bench.lab.sensors].index(name)] = how


def knock(desk, name, volts):
    corrupt(desk, name, lambda signal, noise: signal + noise + volts)
