// The C interface of Arcwise. Generated from the Rust source by cbindgen: do not edit.
//
// Every function that can fail returns an ArcwiseCode, and arcwise_last_error() then says why. Results come
// through the last argument. A null handle is an error; an array may be null if its length is 0. A handle
// belongs to the caller until it is freed, and to one thread at a time, except that arcwise_options_cancel may
// be called from any thread. Positions count from 0.

#ifndef ARCWISE_H
#define ARCWISE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// How a call ended. Later versions may add codes.
typedef enum {
  // It succeeded.
  ARCWISE_CODE_OK = 0,
  // An argument is null or makes no sense.
  ARCWISE_CODE_INVALID_ARGUMENT = 1,
  // A variable belongs to another model.
  ARCWISE_CODE_FOREIGN_VARIABLE = 2,
  // A number is too large to work with exactly.
  ARCWISE_CODE_OVERFLOW = 3,
  // The job is past a stated limit.
  ARCWISE_CODE_TOO_LARGE = 4,
  // A pop had no push to undo.
  ARCWISE_CODE_POP_WITHOUT_PUSH = 5,
  // The time ran out or the call was cancelled.
  ARCWISE_CODE_INTERRUPTED = 6,
  // A fault inside the library. Free the handle, and use it no further.
  ARCWISE_CODE_INTERNAL = 7,
} ArcwiseCode;

// Where a search stands. Later versions may add values.
typedef enum {
  // It can go on.
  ARCWISE_STATUS_RUNNING = 0,
  // There is no further solution: all were found, or the last was optimal, or there are none.
  ARCWISE_STATUS_COMPLETE = 1,
  // As complete, but a variable is unbounded and there may be solutions beyond 64 bits.
  ARCWISE_STATUS_UNPROVED = 2,
  // The limit on solutions was reached.
  ARCWISE_STATUS_LIMIT_REACHED = 3,
  // The time ran out or it was cancelled.
  ARCWISE_STATUS_INTERRUPTED = 4,
} ArcwiseStatus;

// What a search has shown about its model. Later versions may add values.
typedef enum {
  // It has found no solution, and no proof that there is none.
  ARCWISE_VERDICT_UNKNOWN = 0,
  // There is a solution. If there is an objective, there may be better ones.
  ARCWISE_VERDICT_FEASIBLE = 1,
  // The latest solution is proved optimal.
  ARCWISE_VERDICT_OPTIMAL = 2,
  // There is no solution.
  ARCWISE_VERDICT_UNSATISFIABLE = 3,
} ArcwiseVerdict;

// A constraint that has not been posted. Posting it, or making another from it, frees it. If its arguments
// were wrong, posting it says so.
typedef struct ArcwiseConstraint ArcwiseConstraint;

// A domain for each of some variables, by their positions.
typedef struct ArcwiseDomains ArcwiseDomains;

// The domains of a model at a fixed point, with levels to return to.
typedef struct ArcwiseEngine ArcwiseEngine;

// An integer expression. A function that takes one that is not const frees it.
typedef struct ArcwiseExpr ArcwiseExpr;

// A constraint problem.
typedef struct ArcwiseModel ArcwiseModel;

// Settings for a solver or an engine.
typedef struct ArcwiseOptions ArcwiseOptions;

// A value for every variable.
typedef struct ArcwiseSolution ArcwiseSolution;

// A search, with its latest solution.
typedef struct ArcwiseSolver ArcwiseSolver;

// The steps of an explanation.
typedef struct ArcwiseSteps ArcwiseSteps;

// Rows that are compiled once, however often they are posted.
typedef struct ArcwiseTable ArcwiseTable;

// A UTF-8 string that ends in a zero byte.
typedef const char *ArcwiseText;

// A variable of a model.
typedef uint64_t ArcwiseVar;

// A pointer to variables, which comes with a length.
typedef const ArcwiseVar *ArcwiseVars;

// A pointer to values, which comes with a length.
typedef const int64_t *ArcwiseInts;

// One argument of `arcwise_constraint`: `count` items behind one of the three arrays, or a word. Leave the rest zero.
// Where one term or integer is wanted, the count is 1. A condition is true where its item is at least 1.
//
// Intervals are a matrix with a row for each: its start, its duration and, in a third column if there is one, whether it is
// present. For `count` arcs, `ints` has the tail and the head of each in turn, and `vars` or `exprs` whether it is chosen.
typedef struct {
  // Variables.
  ArcwiseVars vars;
  // Constants.
  ArcwiseInts ints;
  // Expressions, which stay the caller's.
  const ArcwiseExpr *const *exprs;
  // The number of items.
  size_t count;
  // For a matrix, which is given row by row: the length of a row.
  size_t columns;
  // For a strength: "value", which is the default, "bounds" or "domain".
  ArcwiseText word;
} ArcwiseArgument;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The message of the last failed call on this thread. It is valid until the next call that fails.
const char *arcwise_last_error(void);

// The version of the library, such as "0.2.0".
const char *arcwise_version(void);

// Any constraint, by the name and with the arguments that docs/constraints.md lists, such as "nvalue".
ArcwiseConstraint *arcwise_constraint(ArcwiseText name, const ArcwiseArgument *arguments, size_t count);

// A table of `rows` rows, given end to end. Its kind is "allowed", "forbidden", or "short": allowed rows in which
// INT64_MIN stands for any value. If the arguments are wrong, posting it says so.
ArcwiseTable *arcwise_table_new(ArcwiseText kind,
                                ArcwiseInts cells,
                                size_t rows,
                                size_t columns);

// Frees a table, or does nothing for null. Its constraints live on.
void arcwise_table_free(ArcwiseTable *table);

// The constraint that `vars` obey `table`.
ArcwiseConstraint *arcwise_table_on(const ArcwiseTable *table, ArcwiseVars vars, size_t count);

// Frees a constraint that will not be posted, or does nothing for null.
void arcwise_constraint_free(ArcwiseConstraint *constraint);

// The condition `x relation value`, where the relation is "=", "!=", "<=", "<", ">=" or ">". The value is a constant, and
// C would silently take a variable for one: to compare two variables, use `arcwise_compare_vars`.
ArcwiseConstraint *arcwise_compare(ArcwiseVar x,
                                   ArcwiseText relation,
                                   int64_t value);

// The condition `x relation y`, on two variables.
ArcwiseConstraint *arcwise_compare_vars(ArcwiseVar x, ArcwiseText relation, ArcwiseVar y);

// The condition that the sum of `vars`, each times its weight, stands in `relation` to `value`.
ArcwiseConstraint *arcwise_linear(ArcwiseInts weights,
                                  ArcwiseVars vars,
                                  size_t count,
                                  ArcwiseText relation,
                                  int64_t value);

// The condition that `a` does not hold.
ArcwiseConstraint *arcwise_not(ArcwiseConstraint *a);

// The condition that `a` and `b` both hold.
ArcwiseConstraint *arcwise_and(ArcwiseConstraint *a, ArcwiseConstraint *b);

// The condition that `a` or `b` holds.
ArcwiseConstraint *arcwise_or(ArcwiseConstraint *a, ArcwiseConstraint *b);

// The constraint that `constraint`, of any kind, holds if `condition` does.
ArcwiseConstraint *arcwise_only_if(ArcwiseConstraint *constraint, ArcwiseConstraint *condition);

// If the condition `a` holds, so does the condition `b`.
ArcwiseConstraint *arcwise_implies(ArcwiseConstraint *a, ArcwiseConstraint *b);

// The condition `a` holds exactly when the condition `b` does.
ArcwiseConstraint *arcwise_iff(ArcwiseConstraint *a, ArcwiseConstraint *b);

// `x operation y = result`, where the operation is "*", "/" (toward zero), "%" (sign of `x`) or "^".
ArcwiseConstraint *arcwise_arithmetic(ArcwiseVar x, ArcwiseText operation, ArcwiseVar y, ArcwiseVar result);

// No two of `vars` are equal.
ArcwiseConstraint *arcwise_all_different(ArcwiseVars vars, size_t count);

// `vars` take the values of one of the `rows` rows of `cells`, which are given end to end.
ArcwiseConstraint *arcwise_table(ArcwiseVars vars, size_t count, ArcwiseInts cells, size_t rows);

// `vars[index] = result`
ArcwiseConstraint *arcwise_element(ArcwiseVar index, ArcwiseVars vars, size_t count, ArcwiseVar result);

// `result` is the smallest of `vars`.
ArcwiseConstraint *arcwise_minimum(ArcwiseVars vars, size_t count, ArcwiseVar result);

// `result` is the largest of `vars`.
ArcwiseConstraint *arcwise_maximum(ArcwiseVars vars, size_t count, ArcwiseVar result);

// Exactly `result` of `vars` equal `value`.
ArcwiseConstraint *arcwise_count(ArcwiseVars vars, size_t count, ArcwiseVar value, ArcwiseVar result);

// Going from each position `i` to `next[i]` is one cycle through all positions.
ArcwiseConstraint *arcwise_circuit(ArcwiseVars next, size_t count);

// The tasks running at any time demand at most `capacity` in all.
ArcwiseConstraint *arcwise_cumulative(ArcwiseVars starts,
                                      ArcwiseVars durations,
                                      ArcwiseVars demands,
                                      size_t count,
                                      ArcwiseVar capacity);

// Compiles `model` and reaches its first fixed point. Null options are the defaults.
ArcwiseCode arcwise_engine_new(const ArcwiseModel *model, const ArcwiseOptions *options, ArcwiseEngine **out);

// Frees an engine, or does nothing for null.
void arcwise_engine_free(ArcwiseEngine *engine);

// Propagates anything that is pending, and opens a level.
ArcwiseCode arcwise_engine_push(ArcwiseEngine *engine);

// Returns to the domains of the matching push, and retracts what was posted since.
ArcwiseCode arcwise_engine_pop(ArcwiseEngine *engine);

// Adds a constraint from the next propagation on, and frees it whether or not that succeeds.
ArcwiseCode arcwise_engine_post(ArcwiseEngine *engine, ArcwiseConstraint *constraint);

// Reaches the fixed point. If a domain would become empty, the domains stay as they were and `consistent` is
// false until this level is popped.
ArcwiseCode arcwise_engine_propagate(ArcwiseEngine *engine, bool *consistent);

// The smallest value of `x`.
ArcwiseCode arcwise_engine_min(const ArcwiseEngine *engine, ArcwiseVar x, int64_t *out);

// The largest value of `x`.
ArcwiseCode arcwise_engine_max(const ArcwiseEngine *engine, ArcwiseVar x, int64_t *out);

// Whether `x` still has `value`.
ArcwiseCode arcwise_engine_contains(const ArcwiseEngine *engine, ArcwiseVar x, int64_t value, bool *out);

// Writes the lowest values of `x`, as many as there is `room` for, and gives the number of all its values.
ArcwiseCode arcwise_engine_values(const ArcwiseEngine *engine,
                                  ArcwiseVar x,
                                  int64_t *values,
                                  size_t room,
                                  uint64_t *size);

// Writes the variables that the last propagation narrowed, as many as there is `room` for, and gives their number.
ArcwiseCode arcwise_engine_changed(const ArcwiseEngine *engine,
                                   ArcwiseVar *vars,
                                   size_t room,
                                   size_t *count);

// Says whether propagation refutes the `count` choices, which stay the caller's. If so, sets the flags in
// `blamed` of some that it refutes together, of which none can be left out. All other flags are cleared.
ArcwiseCode arcwise_engine_conflict(ArcwiseEngine *engine,
                                    const ArcwiseConstraint *const *choices,
                                    size_t count,
                                    bool *blamed,
                                    bool *refuted);

// Frees an expression, or does nothing for null.
void arcwise_expr_free(ArcwiseExpr *expr);

// A copy of an expression, for using it twice.
ArcwiseExpr *arcwise_expr_copy(const ArcwiseExpr *expr);

// The variable `x`.
ArcwiseExpr *arcwise_expr_var(ArcwiseVar x);

// The constant `value`.
ArcwiseExpr *arcwise_expr_int(int64_t value);

// The sum of `vars`, each times its weight.
ArcwiseExpr *arcwise_expr_sum(ArcwiseInts weights, ArcwiseVars vars, size_t count);

// 1 if the condition holds, and 0 if not.
ArcwiseExpr *arcwise_expr_truth(ArcwiseConstraint *condition);

// `left operation right`, where the operation is "+", "-", "*", "//" (rounded down), "%" (its remainder), "^",
// "min" or "max".
ArcwiseExpr *arcwise_expr_apply(ArcwiseExpr *left,
                                ArcwiseText operation,
                                ArcwiseExpr *right);

// The absolute value.
ArcwiseExpr *arcwise_expr_abs(ArcwiseExpr *expr);

// `array[index]`. The array stays the caller's.
ArcwiseExpr *arcwise_expr_element(const ArcwiseExpr *const *array, size_t count, ArcwiseExpr *index);

// The condition `left relation right`, with the relations of `arcwise_compare`.
ArcwiseConstraint *arcwise_compare_exprs(ArcwiseExpr *left, ArcwiseText relation, ArcwiseExpr *right);

// An empty model.
ArcwiseModel *arcwise_model_new(void);

// Frees a model, or does nothing for null. Its solvers and engines live on.
void arcwise_model_free(ArcwiseModel *model);

// Adds a variable from `lo` to `hi`. INT64_MIN and INT64_MAX stand for no bound.
ArcwiseCode arcwise_model_int_var(ArcwiseModel *model, int64_t lo, int64_t hi, ArcwiseVar *out);

// Adds a variable on these values.
ArcwiseCode arcwise_model_int_var_of(ArcwiseModel *model, ArcwiseInts values, size_t count, ArcwiseVar *out);

// Adds a constraint, and frees it whether or not that succeeds.
ArcwiseCode arcwise_model_post(ArcwiseModel *model, ArcwiseConstraint *constraint);

// Makes the search look for ever smaller values of `x`.
ArcwiseCode arcwise_model_minimize(ArcwiseModel *model, ArcwiseVar x);

// Makes the search look for ever larger values of `x`.
ArcwiseCode arcwise_model_maximize(ArcwiseModel *model, ArcwiseVar x);

// Makes the search fix `vars` next. `pick` and `split` are MiniZinc's names, such as "first_fail" and "indomain_min".
ArcwiseCode arcwise_model_branch(ArcwiseModel *model,
                                 ArcwiseVars vars,
                                 size_t count,
                                 ArcwiseText pick,
                                 ArcwiseText split);

// Adds a constraint with a name for explanations, and frees it whether or not that succeeds.
ArcwiseCode arcwise_model_post_named(ArcwiseModel *model, ArcwiseText name, ArcwiseConstraint *constraint);

// Gives `x` a name for explanations.
ArcwiseCode arcwise_model_name(ArcwiseModel *model, ArcwiseVar x, ArcwiseText name);

// A copy of `model`, which accepts the variables that it has so far.
ArcwiseCode arcwise_model_clone(const ArcwiseModel *model, ArcwiseModel **out);

// Makes the search look for ever smaller values of an expression.
ArcwiseCode arcwise_model_minimize_expr(ArcwiseModel *model, ArcwiseExpr *objective);

// Makes the search look for ever larger values of an expression.
ArcwiseCode arcwise_model_maximize_expr(ArcwiseModel *model, ArcwiseExpr *objective);

// Adds an objective of lower priority: where all earlier ones tie, a smaller value of this expression is better.
ArcwiseCode arcwise_model_then_minimize(ArcwiseModel *model,
                                        ArcwiseExpr *objective);

// Adds an objective of lower priority: where all earlier ones tie, a larger value of this expression is better.
ArcwiseCode arcwise_model_then_maximize(ArcwiseModel *model,
                                        ArcwiseExpr *objective);

// Makes solutions that agree on `vars` count as one.
ArcwiseCode arcwise_model_project(ArcwiseModel *model, ArcwiseVars vars, size_t count);

// Makes the search try `value` first for `x`, until it has a solution.
ArcwiseCode arcwise_model_warm_start(ArcwiseModel *model, ArcwiseVar x, int64_t value);

// Makes an optimisation use free search, whose neighbourhoods keep about `percent` of `vars` at first as they are in
// the best solution.
ArcwiseCode arcwise_model_relax_and_reconstruct(ArcwiseModel *model,
                                                ArcwiseVars vars,
                                                size_t count,
                                                uint32_t percent);

// Sets the restarts: "never", or "constant", "linear", "luby" or "geometric" from `scale` failures. Only the last
// uses `factor`.
ArcwiseCode arcwise_model_restart(ArcwiseModel *model,
                                  ArcwiseText kind,
                                  uint64_t scale,
                                  double factor);

// The default options.
ArcwiseOptions *arcwise_options_new(void);

// Frees options, or does nothing for null.
void arcwise_options_free(ArcwiseOptions *options);

// Sets an option, such as "threads" to "4", "schedule" to "static" or "time_limit" to "1.5" (seconds).
ArcwiseCode arcwise_options_set(ArcwiseOptions *options, ArcwiseText name, ArcwiseText value);

// Stops every solver and engine that was or will be made with these options.
ArcwiseCode arcwise_options_cancel(const ArcwiseOptions *options);

// Searches for a solution of what is posted in which the `count` assumptions, which stay the caller's, hold too.
// If there is none, `solution` is null and the flags in `blamed` mark assumptions that have none together.
ArcwiseCode arcwise_engine_solve(ArcwiseEngine *engine,
                                 const ArcwiseConstraint *const *assumptions,
                                 size_t count,
                                 bool *blamed,
                                 ArcwiseSolution **solution);

// The value of `x` in `solution`.
ArcwiseCode arcwise_solution_value(const ArcwiseSolution *solution, ArcwiseVar x, int64_t *out);

// Frees a solution, or does nothing for null.
void arcwise_solution_free(ArcwiseSolution *solution);

// As `arcwise_engine_conflict`, but it also finds the conflicts that take search.
ArcwiseCode arcwise_engine_minimal_core(ArcwiseEngine *engine,
                                        const ArcwiseConstraint *const *assumptions,
                                        size_t count,
                                        bool *blamed,
                                        bool *refuted);

// Gives exactly the values that each of `vars` has in some solution of what is posted, or null if there is none.
ArcwiseCode arcwise_engine_valid_domains(ArcwiseEngine *engine,
                                         ArcwiseVars vars,
                                         size_t count,
                                         ArcwiseDomains **out);

// Propagates `lists` lists of decisions on all threads, each on its own. `decisions` has them end to end and stays
// the caller's, and `lengths` has their lengths. Each of `results` gets the domains of `vars`, or null for a failure.
ArcwiseCode arcwise_engine_propagate_batch(ArcwiseEngine *engine,
                                           const ArcwiseConstraint *const *decisions,
                                           const size_t *lengths,
                                           size_t lists,
                                           ArcwiseVars vars,
                                           size_t count,
                                           ArcwiseDomains **results);

// Writes the lowest values of the domain at `position`, as many as there is `room` for, and gives the number of all.
ArcwiseCode arcwise_domains_values(const ArcwiseDomains *domains,
                                   size_t position,
                                   int64_t *values,
                                   size_t room,
                                   uint64_t *size);

// Frees domains, or does nothing for null.
void arcwise_domains_free(ArcwiseDomains *domains);

// Gives why `fact`, which compares a variable with a constant, holds in every solution of what is posted, or null
// if it does not. Frees the fact.
ArcwiseCode arcwise_engine_why(ArcwiseEngine *engine,
                               ArcwiseConstraint *fact,
                               ArcwiseSteps **out);

// Gives a step for each of a minimal set of named constraints that have no solution together, or null if the model
// has a solution. Null options are the defaults.
ArcwiseCode arcwise_model_conflicting_constraints(const ArcwiseModel *model,
                                                  const ArcwiseOptions *options,
                                                  ArcwiseSteps **out);

// The number of steps.
ArcwiseCode arcwise_steps_count(const ArcwiseSteps *steps, size_t *out);

// Writes a step in words, as `snprintf` would, and gives its whole length.
ArcwiseCode arcwise_steps_text(const ArcwiseSteps *steps,
                               size_t position,
                               char *text,
                               size_t room,
                               size_t *length);

// As `arcwise_steps_text`, for the name of the step's constraint. That is empty if it has none, or is a choice.
ArcwiseCode arcwise_steps_constraint(const ArcwiseSteps *steps,
                                     size_t position,
                                     char *name,
                                     size_t room,
                                     size_t *length);

// The position of a step's choice among the posts that are in force, or -1 if it is no choice.
ArcwiseCode arcwise_steps_choice(const ArcwiseSteps *steps, size_t position, int64_t *out);

// Frees steps, or does nothing for null.
void arcwise_steps_free(ArcwiseSteps *steps);

// Prepares a search of `model`. Null options are the defaults.
ArcwiseCode arcwise_solver_new(const ArcwiseModel *model, const ArcwiseOptions *options, ArcwiseSolver **out);

// Stops and frees a solver, or does nothing for null.
void arcwise_solver_free(ArcwiseSolver *solver);

// Looks for the next solution, or the next better one, and says whether there was one.
ArcwiseCode arcwise_solver_next(ArcwiseSolver *solver, bool *found);

// The value of `x` in the latest solution found.
ArcwiseCode arcwise_solver_value(const ArcwiseSolver *solver, ArcwiseVar x, int64_t *out);

// Where the search stands.
ArcwiseCode arcwise_solver_status(const ArcwiseSolver *solver, ArcwiseStatus *out);

// The count called "solutions", "nodes", "failures", "restarts", "nogoods", "backjumps", "clauses",
// "peak_depth", "tasks", "tests", "variables", "constraints", "propagations", "messages",
// "explanation_fallbacks", "unexplained_failures" or "memory_cuts".
ArcwiseCode arcwise_solver_statistic(const ArcwiseSolver *solver, ArcwiseText name, uint64_t *out);

// Searches for one solution, or for the best if there is an objective, and tells what that showed. The solver then
// has the solution, the bound and the statistics, also after a time limit or a cancellation.
ArcwiseCode arcwise_solver_run(ArcwiseSolver *solver,
                               ArcwiseVerdict *verdict);

// The best objective so far. It is an error if there is none.
ArcwiseCode arcwise_solver_objective(const ArcwiseSolver *solver, int64_t *out);

// The bound that no objective is better than. It is an error if none is known.
ArcwiseCode arcwise_solver_objective_bound(const ArcwiseSolver *solver, int64_t *out);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* ARCWISE_H */
