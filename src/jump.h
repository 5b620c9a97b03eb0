#ifndef LLKDE_JUMP_H
#define LLKDE_JUMP_H

#include <Rinternals.h>

/* A place to hold a jump. */
SEXP llkde_new_jump(SEXP arguments);

/* Lets R act on Ctrl-C and time limits, then evaluates `call`. Gives 1 if R came back, and 0 if it
 * began a jump, which `jump` then holds. */
int llkde_poll(SEXP call, SEXP jump);

/* Completes the jump that its argument holds, and so never returns. */
SEXP llkde_resume_jump(SEXP arguments);

#endif
