"""What each rule can reach, and that none reaches itself except through `previous` or `solve`."""

from planspec.resolve.graph import BIRTH_YEAR, START_YEAR, YEAR, Definition, Graph, Read
from planspec.support import limits
from planspec.support.problems import Problem, error

_State = tuple[str, frozenset[str]]
_MOST_STATES = 50_000


def reads_of(definition: Definition, only_later: bool = False) -> list[Read]:
    bodies = [definition.later] if only_later and definition.later else definition.bodies
    unasked = [*definition.also_reads, *((YEAR, START_YEAR) if definition.later else ())]
    ends = [
        body
        for other in definition.system
        if other is not definition
        for body in (other.low, other.high)
        if body
    ]
    reads = [read for body in (*bodies, *ends) for read in body.reads]
    reads += [Read(key, definition.span) for key in unasked]
    # A follower ignores a leader that reads it, so that read closes no cycle.
    return [*reads, Read(definition.leader, definition.span, delayed=True)] if definition.leader else reads


def mark_reach(graph: Graph) -> set[str]:
    """Sets `bit` and `reach` on every definition, and returns the keys that lie on a cycle of reads."""
    edges = {
        key: {read.key for read in reads_of(definition)} for key, definition in graph.definitions.items()
    }
    for position, definition in enumerate(graph.definitions.values()):
        definition.bit = 1 << position
    circular: set[str] = set()
    for component in _components(edges):
        mask = 0
        for key in component:
            mask |= graph[key].bit
            for other in edges[key]:
                mask |= graph[other].reach
        for key in component:
            graph[key].reach = mask
        if len(component) > 1 or component[0] in edges[component[0]]:
            circular.update(component)
    return circular


def _components(edges: dict[str, set[str]]) -> list[list[str]]:
    """Tarjan's strongly connected components, each after those that it reads."""
    order: dict[str, int] = {}
    lowest: dict[str, int] = {}
    stack: list[str] = []
    components = []
    for start in edges:
        trail = [] if start in order else [(start, iter(edges[start]))]
        while trail:
            key, others = trail[-1]
            if key not in order:
                order[key] = lowest[key] = len(order)
                stack.append(key)
            for other in others:
                if other not in order:
                    trail.append((other, iter(edges[other])))
                    break
                lowest[key] = min(lowest[key], lowest[other])
            else:
                trail.pop()
                if trail:
                    lowest[trail[-1][0]] = min(lowest[trail[-1][0]], lowest[key])
                if lowest[key] == order[key]:
                    component = [stack.pop()]
                    while component[-1] != key:
                        component.append(stack.pop())
                    lowest.update(dict.fromkeys(component, len(edges)))
                    components.append(component)
    return components


def find_cycles(graph: Graph, circular: set[str]) -> list[Problem]:
    """A call that sets a rule cuts every cycle through it, so the search remembers what has been set."""
    finished: set[_State] = set()
    trail: dict[_State, Read] = {}
    problems: dict[frozenset[str], Problem] = {}

    def visit(read: Read, given: frozenset[str]) -> None:
        definition, state = graph[read.key], (read.key, given)
        if state in trail:
            problem, keys = _cycle(graph, [*list(trail.values())[list(trail).index(state) + 1 :], read])
            problems.setdefault(keys, problem)
        elif state not in finished and (read.key not in given or definition.later):
            if len(finished) > _MOST_STATES or len(trail) > limits.RULE_DEPTH:
                raise error("these rules call each other in too many ways to check for cycles", read.span)
            trail[state] = read
            for onward in reads_of(definition, only_later=read.key in given):
                if onward.key in circular and not onward.delayed and len(problems) < 10:
                    visit(onward, given | (onward.given & circular))
            del trail[state]
            finished.add(state)

    for key, definition in graph.definitions.items():
        if key in circular:
            visit(Read(key, definition.span), frozenset())
    return [*problems.values(), *_drifting_years(graph)]


def _cycle(graph: Graph, reads: list[Read]) -> tuple[Problem, frozenset[str]]:
    # Start in the user's own file, where the mistake most likely is.
    own = graph.file.source
    first = next((index for index, read in enumerate(reads) if read.span.source == own), 0)
    names = [graph[read.key].name for read in (reads[first - 1], *reads[first:], *reads[:first])]
    if len(names) > 12:
        names[6:-5] = ["…"]
    advice = (
        'for the replaced rule write "inherited"' if len(reads) == 1 and graph[reads[0].key].replaced else ""
    )
    notes = (advice or 'last year\'s value is "A thereafter previous(…)"; an equation is "solve"',)
    problem = Problem(f'"{names[0]}" depends on itself', reads[first].span, " → ".join(names), notes)
    return problem, frozenset(read.key for read in reads)


def _drifting_years(graph: Graph) -> list[Problem]:
    return [
        Problem(f"{key} cannot depend on the year or age: it is the same in all years", graph[key].span)
        for key in (BIRTH_YEAR, START_YEAR)
        if graph[key].reach & graph[YEAR].bit
    ]
