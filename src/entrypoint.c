// R finds the package's routines here; the linker would drop them from the static library otherwise.
void R_init_fishfield_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_fishfield(void *dll) {
    register_extendr_panic_hook();
    R_init_fishfield_extendr(dll);
}
