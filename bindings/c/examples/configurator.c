// Configures a bicycle: says which options are left, why one is not, and what the cheapest costs.
#include <stdio.h>
#include <stdlib.h>

#include "arcwise.h"

enum { FRAME, WHEEL, BRAKE, PARTS };

static void check(ArcwiseCode code) {
    if (code != ARCWISE_CODE_OK) {
        fprintf(stderr, "error %d: %s\n", code, arcwise_last_error());
        exit(1);
    }
}

static void print_domains(const char *title, ArcwiseDomains *domains) {
    printf("%s:%s", title, domains ? "" : " fails");
    for (size_t part = 0; domains && part < PARTS; part++) {
        int64_t values[3];
        uint64_t size;
        check(arcwise_domains_values(domains, part, values, 3, &size));
        printf(" ");
        for (uint64_t i = 0; i < size; i++) printf("%d", (int)values[i]);
    }
    printf("\n");
    arcwise_domains_free(domains);
}

static void print_steps(ArcwiseSteps *steps) {
    size_t count, length;
    char text[100];
    check(arcwise_steps_count(steps, &count));
    for (size_t step = 0; step < count; step++) {
        check(arcwise_steps_text(steps, step, text, sizeof text, &length));
        printf("  %s\n", text);
    }
    arcwise_steps_free(steps);
}

int main(void) {
    ArcwiseModel *model = arcwise_model_new();
    ArcwiseVar part[PARTS];
    const char *names[] = {"frame", "wheel", "brake"};
    for (int i = 0; i < PARTS; i++) {
        check(arcwise_model_int_var(model, 0, 2, &part[i]));
        check(arcwise_model_name(model, part[i], names[i]));
    }
    ArcwiseTable *clashes = arcwise_table_new("forbidden", (const int64_t[]){0, 2, 1, 0}, 2, 2);
    check(arcwise_model_post_named(model, "the wheel fits the frame", arcwise_table_on(clashes, part, 2)));
    arcwise_table_free(clashes);
    check(arcwise_model_post_named(model, "the brake holds", arcwise_compare_vars(part[BRAKE], ">=", part[WHEEL])));
    const ArcwiseArgument grades[] = {{.vars = part, .count = PARTS}, {.ints = (const int64_t[]){2}, .count = 1}};
    check(arcwise_model_post_named(model, "two grades", arcwise_constraint("nvalue", grades, 2)));

    ArcwiseEngine *engine;
    ArcwiseDomains *domains[2];
    ArcwiseSteps *steps;
    check(arcwise_engine_new(model, NULL, &engine));
    check(arcwise_engine_post(engine, arcwise_compare(part[FRAME], "=", 1)));
    check(arcwise_engine_valid_domains(engine, part, PARTS, &domains[0]));
    print_domains("valid", domains[0]);
    check(arcwise_engine_why(engine, arcwise_compare(part[BRAKE], "!=", 0), &steps));
    print_steps(steps);

    ArcwiseConstraint *wishes[] = {arcwise_compare(part[WHEEL], "=", 2), arcwise_compare(part[BRAKE], "=", 0)};
    const ArcwiseConstraint *const *lent = (const ArcwiseConstraint *const *)wishes;
    check(arcwise_engine_propagate_batch(engine, lent, (const size_t[]){1, 1}, 2, part, PARTS, domains));
    print_domains("wheel 2", domains[0]);
    print_domains("brake 0", domains[1]);
    bool blamed[2], refuted;
    ArcwiseSolution *solution;
    int64_t value, bound;
    check(arcwise_engine_minimal_core(engine, lent, 2, blamed, &refuted));
    printf("refuted: %d, blamed: %d %d\n", refuted, blamed[0], blamed[1]);
    check(arcwise_engine_solve(engine, lent, 1, blamed, &solution));
    check(arcwise_solution_value(solution, part[BRAKE], &value));
    printf("with wheel 2, brake %d\n", (int)value);
    arcwise_solution_free(solution);
    for (int i = 0; i < 2; i++) arcwise_constraint_free(wishes[i]);
    arcwise_engine_free(engine);

    ArcwiseExpr *both = arcwise_expr_apply(arcwise_expr_var(part[WHEEL]), "*", arcwise_expr_var(part[BRAKE]));
    ArcwiseExpr *prices = arcwise_expr_sum((const int64_t[]){50, 20, 10}, part, PARTS);
    check(arcwise_model_minimize_expr(model, arcwise_expr_apply(prices, "+", both)));
    ArcwiseSolver *solver;
    ArcwiseVerdict verdict;
    check(arcwise_solver_new(model, NULL, &solver));
    check(arcwise_solver_run(solver, &verdict));
    check(arcwise_solver_objective(solver, &value));
    check(arcwise_solver_objective_bound(solver, &bound));
    printf("optimal: %d, price %d, bound %d\n", verdict == ARCWISE_VERDICT_OPTIMAL, (int)value, (int)bound);
    arcwise_solver_free(solver);

    check(arcwise_model_post_named(model, "a light brake", arcwise_compare_vars(part[BRAKE], "<", part[WHEEL])));
    check(arcwise_model_conflicting_constraints(model, NULL, &steps));
    print_steps(steps);
    printf("%d: %s\n", arcwise_model_post(model, arcwise_constraint("nvalue", grades, 1)), "too few arguments");
    printf("%s\n", arcwise_last_error());
    arcwise_model_free(model);
    return 0;
}
