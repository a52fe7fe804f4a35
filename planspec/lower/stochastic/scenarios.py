"""Lowers `NAME ~ scenarios("file")`: path number k takes the file's k-th path."""

from typing import TYPE_CHECKING

from planspec.files.scenario_file import read_scenarios
from planspec.ir.nodes import Node
from planspec.lower.frames import Environment
from planspec.model.expressions import Call
from planspec.numerics.scenarios import FileDraw, FileMoment, FileShock
from planspec.resolve.functions import life_table_options
from planspec.support.notes import note
from planspec.support.problems import error

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer


def scenario_draw(lowerer: "Lowerer", law: Call, env: Environment) -> Node:
    builder, probe, options = lowerer.builder, lowerer.probe, life_table_options(law)
    table = read_scenarios(*lowerer.graph.library.data(options.pop("file"), law.span), **options)
    count = len(table.values)
    if not probe.are_paths_given:
        probe.paths = count
    if probe.paths > count:
        message = f"{table.name} has {count:,} paths, and {probe.paths:,} are asked for"
        raise error(message, law.span, f"give --paths {count}")
    if probe.paths < count:
        lowerer.note(note("fund.some_paths", file=table.name, used=f"{probe.paths:,}", count=f"{count:,}"))
    first = lowerer.clock.start_year(env.frame) if table.is_relative else builder.const(table.first_year)
    lowerer.stand_at(law, env)
    place = builder.difference(env.frame.year, first)
    mean, sd = (builder.custom(FileMoment(table, is_sd), place, first) for is_sd in (False, True))
    if mean.is_faulty:
        return mean
    shock = builder.custom(FileShock(0, table.name, False, table), place, builder.path)
    return builder.custom(FileDraw(law.name, env.rule), shock, mean, sd)
