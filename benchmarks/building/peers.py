"""The constraint matrix of a finished model in each peer."""

from scipy import sparse


def cvxpy_matrix(problem):
    data, _, _ = problem.get_problem_data("HIGHS")
    return data["A"]


def pyomo_matrix(model):
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

    return LinearStandardFormCompiler().write(model, mixed_form=True).A


def pulp_matrix(problem, variables):
    """PuLP has no matrix of its own, so this is the quickest way found to read one out."""
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    pointers, columns, values = [0], [], []
    for constraint in problem.constraints.values():
        columns += [column_of[id(variable)] for variable in constraint.expr]
        values += constraint.expr.values()
        pointers.append(len(columns))
    return sparse.csr_array((values, columns, pointers))
