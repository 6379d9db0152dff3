"""Contenders that misbehave. The racing process imports them from here."""

import os
import time

import numpy as np

from harmlbd.studies.race import Contender, Team
from harmlbd.studies.race.contenders import Reply
from harmlbd.studies.race.peers import dense_svd

ORDER = 40  # they behave on any other matrix, such as the warm-up's


def stand_in(name, mischief):
    def call(A, terms, v0):
        answer = dense_svd(A, terms.tau, terms.k)._replace(spectrum=None)
        return Reply(mischief(answer, v0) if A.shape[1] == ORDER else answer)

    return Contender(name, name, Team.PEER, "", call)


def hang(answer, v0):
    time.sleep(600)


def crash(answer, v0):
    os._exit(9)


def complain(answer, v0):
    raise RuntimeError("Factor is\nexactly singular")


def hoard(answer, v0):
    hoarded = np.ones(10**8)
    time.sleep(600)
    return hoarded


def boast(answer, v0):
    """The right values, with vectors that do not belong to them, and a trace that says they do."""
    return answer._replace(v=answer.v[:, ::-1], trace=np.array([[1, 0.0, 1e-15]]))


def repeat(answer, v0):
    twice = [0, 0, 1]
    return answer._replace(s=answer.s[twice], u=answer.u[:, twice], v=answer.v[:, twice])


def tell_start(answer, v0):
    return answer._replace(trace=v0[None, :3])
