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

// A constraint that has not been posted. Posting it, or making another from it, frees it. If its arguments
// were wrong, posting it says so.
typedef struct ArcwiseConstraint ArcwiseConstraint;

// The domains of a model at a fixed point, with levels to return to.
typedef struct ArcwiseEngine ArcwiseEngine;

// A constraint problem.
typedef struct ArcwiseModel ArcwiseModel;

// Settings for a solver or an engine.
typedef struct ArcwiseOptions ArcwiseOptions;

// A search, with its latest solution.
typedef struct ArcwiseSolver ArcwiseSolver;

// A variable of a model.
typedef uint64_t ArcwiseVar;

// A UTF-8 string that ends in a zero byte.
typedef const char *ArcwiseText;

// A pointer to values, which comes with a length.
typedef const int64_t *ArcwiseInts;

// A pointer to variables, which comes with a length.
typedef const ArcwiseVar *ArcwiseVars;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The message of the last failed call on this thread. It is valid until the next call that fails.
const char *arcwise_last_error(void);

// Frees a constraint that will not be posted, or does nothing for null.
void arcwise_constraint_free(ArcwiseConstraint *constraint);

// The condition `x relation value`, where the relation is "=", "!=", "<=", "<", ">=" or ">".
ArcwiseConstraint *arcwise_compare(ArcwiseVar x, ArcwiseText relation, int64_t value);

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

// The default options.
ArcwiseOptions *arcwise_options_new(void);

// Frees options, or does nothing for null.
void arcwise_options_free(ArcwiseOptions *options);

// Sets an option, such as "threads" to "4", "schedule" to "static" or "time_limit" to "1.5" (seconds).
ArcwiseCode arcwise_options_set(ArcwiseOptions *options, ArcwiseText name, ArcwiseText value);

// Stops every solver and engine that was or will be made with these options.
ArcwiseCode arcwise_options_cancel(const ArcwiseOptions *options);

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

// The count called "solutions", "nodes", "failures", "restarts", "nogoods", "peak_depth", "tasks", "tests",
// "variables", "constraints", "propagations" or "messages".
ArcwiseCode arcwise_solver_statistic(const ArcwiseSolver *solver, ArcwiseText name, uint64_t *out);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* ARCWISE_H */
