"""An example's devices, served in this process on free ports."""

from contextlib import closing, contextmanager

from tests.awake import awake_time
from tests.examples import example
from wallrig.files.setup import load_setup
from wallrig.simulation.served import ServedRig


@contextmanager
def served(folder, overrides=(), **edits):
    """Gives the test file, the overrides that reach the devices, and the bench."""
    path = example(folder, **edits)
    with awake_time(), closing(ServedRig(load_setup(path, overrides), any_port=True)) as rig:
        reach = [f"devices.{name}.{key}={value}" for name, at in rig.addresses.items() for key, value in at.items()]
        yield path, [*overrides, *reach], rig.bench


def corrupt(bench, name, how):
    """`how` takes the sensor's healthy signal and its noise, in volts."""
    bench.sensors.corruptions[[sensor.name for sensor in bench.lab.sensors].index(name)] = how
