"""One record for each kind of damage, and what runs any record: on an array, or on a long file."""

from sparsekit.tasks._declick import declick
from sparsekit.tasks._declip import declip
from sparsekit.tasks._denoise import denoise
from sparsekit.tasks._dequantize import dequantize
from sparsekit.tasks._diagnose import Diagnosis, diagnose
from sparsekit.tasks._inpaint import inpaint
from sparsekit.tasks._long.pieces import Pieces
from sparsekit.tasks._long.plan import Plan
from sparsekit.tasks._long.planning import plan
from sparsekit.tasks._record import Clue, Level, Score, Task
from sparsekit.tasks._restore import restore
from sparsekit.tasks._run import run
from sparsekit.tasks._table import get_task, list_tasks, register

__all__ = [
    "Clue",
    "Diagnosis",
    "Level",
    "Pieces",
    "Plan",
    "Score",
    "Task",
    "declick",
    "declip",
    "denoise",
    "dequantize",
    "diagnose",
    "get_task",
    "inpaint",
    "list_tasks",
    "plan",
    "register",
    "restore",
    "run",
]
