/* R answers Ctrl-C, a time limit or an error by running the user's handlers and then jumping down
 * the stack. That jump must not cross Rust while its threads run. So it is held here, and resumed
 * once they have stopped. All else is R's own doing, so it behaves as it does for R code.
 * See "Condition handling and cleanup code" in Writing R Extensions. */

#include "jump.h"

#include <R_ext/GraphicsEngine.h>
#include <R_ext/Utils.h>
#include <setjmp.h>

static SEXP check_and_evaluate(void *call) {
  /* R_CheckUserInterrupt() runs the event loop first, and Tcl's part in that, once tcltk is loaded,
   * can swallow an interrupt. Ending a suspension acts on one that is waiting. */
  BEGIN_SUSPEND_INTERRUPTS {}
  END_SUSPEND_INTERRUPTS;
  R_CheckUserInterrupt();
  return Rf_eval((SEXP)call, R_BaseEnv);
}

static void leave_if_jumping(void *landing, Rboolean jumping) {
  if (jumping) longjmp(*(jmp_buf *)landing, 1);
}

SEXP llkde_new_jump(SEXP arguments) {
  (void)arguments;
  return R_MakeUnwindCont();
}

int llkde_poll(SEXP call, SEXP jump) {
  jmp_buf landing;
  if (setjmp(landing)) return 0;
  R_UnwindProtect(check_and_evaluate, call, leave_if_jumping, &landing, jump);
  return 1;
}

SEXP llkde_resume_jump(SEXP arguments) {
  R_ContinueUnwind(CADR(arguments));
  return R_NilValue;
}
