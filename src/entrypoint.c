/* R looks for this symbol; calling into Rust from it keeps the static library linked in. */
void R_init_llkde_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_llkde(void *dll) {
  register_extendr_panic_hook();
  R_init_llkde_extendr(dll);
}
