"""Compiles expressions of a plan and runs them. It is the only way into `lower` and `run`.

evaluation = Evaluation(graph, scenario)        # binds settings and members' columns to the plan
body = evaluation.ask(expression)               # links names and checks units
node = evaluation.compile(body)                 # lowers rules, calls and years to the graph
(values,) = evaluation.run([node])              # schedules the graph, and diagnoses missing values
"""
