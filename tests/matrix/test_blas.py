import subprocess
import sys

SCRIPT = """
from concurrent.futures import ThreadPoolExecutor
import scipy.linalg
from threadpoolctl import threadpool_info
from diffred_core.matrix.blas import one_blas_thread

def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

before, first, second = threads(), one_blas_thread(), one_blas_thread()
other = ThreadPoolExecutor(1)
other.submit(first.__enter__).result()
second.__enter__()
other.submit(first.__exit__, None, None, None).result()
print(threads() <= {1})
second.__exit__(None, None, None)
print(threads() == before)
"""


def test_the_limit_lasts_until_the_last_thread_leaves_whichever_set_it():
    assert (
        subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split() == ["True"] * 2
    )
