#include <R_ext/Rdynload.h>
#include <Rinternals.h>

#include "jump.h"

void R_init_llkde_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

/* extendr owns the table of .Call routines, so ours go in the table for .External. */
static const R_ExternalMethodDef routines[] = {
    {"c_new_jump", (DL_FUNC)&llkde_new_jump, 0},
    {"c_resume_jump", (DL_FUNC)&llkde_resume_jump, 1},
    {NULL, NULL, 0}};

/* R looks for this symbol; calling into Rust from it keeps the static library linked in. */
void R_init_llkde(DllInfo *dll) {
  R_registerRoutines(dll, NULL, NULL, NULL, routines);
  register_extendr_panic_hook();
  R_init_llkde_extendr(dll);
}
