"""Tasks for the worker's tests."""

import os
import time

from gridfolio.model.errors import Fault, InputError


def pid(link):
    return os.getpid()


def until_stopped(link):
    link.report("begun")
    while not link.stop_asked():
        time.sleep(0.01)
    return "stopped"


def is_stopped(link):
    return link.stop_asked()


def deaf(link):
    time.sleep(600)


def die(link):
    os._exit(9)


def refuse(link):
    raise InputError(Fault("No", "Mend it.", "a.csv", 3))


def bug(link):
    raise KeyError("a secret")
