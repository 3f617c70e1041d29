import os
import subprocess
import sys

import pytest

OPENING = """
from concurrent.futures import ThreadPoolExecutor
import threading
import scipy.linalg
from threadpoolctl import threadpool_info, threadpool_limits
from diffred_core.matrix.blas import claim_process, one_blas_thread

def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

before, first, second = threads(), one_blas_thread(), one_blas_thread()
other = ThreadPoolExecutor(1)
"""
CASES = {
    "in our own process it lasts until the last thread leaves": """
claim_process()
other.submit(first.__enter__).result()
second.__enter__()
other.submit(first.__exit__, None, None, None).result()
assert threads() <= {1}
second.__exit__(None, None, None)
print(threads() == before)
""",
    "a lone thread is limited, and others may set limits afterwards": """
with first:
    assert threads() <= {1}
assert threads() == before
other.submit(threadpool_limits, 1).result()
print(threads() <= {1})
""",
    "the host's limit begins within ours": """
other.submit(first.__enter__).result()
with threadpool_limits(1):
    other.submit(first.__exit__, None, None, None).result()
print(threads() == before)
""",
    "the host's limit ends within ours": """
with threadpool_limits(1):
    other.submit(first.__enter__).result()
other.submit(first.__exit__, None, None, None).result()
print(threads() == before)
""",
    "a thread outlives the main one": """
from scipy import sparse
from diffred_core import embed

def late():
    threading.main_thread().join()
    embed(sparse.random(1100, 1200, 0.01, random_state=0), k1=2, k2=2, eta=60, refine=True)
    print(threads() == before)

threading.Thread(target=late).start()
""",
}


@pytest.mark.parametrize("case", CASES)
def test_the_limit_leaves_the_process_as_it_was(case):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    command = [sys.executable, "-c", OPENING + CASES[case]]
    assert subprocess.check_output(command, text=True, env=environment).split() == ["True"]
