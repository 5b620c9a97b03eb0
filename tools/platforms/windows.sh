# Windows, as far as a cross-compiler goes: nothing that it builds is run. Sourced by
# tools/platforms.sh.

# Rust's standard library is built from source. An import library made from this machine's R stands
# in for R.dll, so the link fails if Makevars.win leaves out a system library.
link_windows_dll() {
  copy_sources "$scratch/windows"
  cd "$scratch/windows/src"
  R_HOME=$(R RHOME)
  export R_HOME RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std LLKDE_PROFILE=quick
  nm --dynamic --defined-only "$R_HOME/lib/libR.so" |
    awk 'BEGIN { print "EXPORTS" } { print $3 }' >R.def
  x86_64-w64-mingw32-dlltool --input-def R.def --dllname R.dll --output-lib libR.dll.a
  printf '$(SHLIB):\n\tx86_64-w64-mingw32-gcc -shared -Wall -Werror -o $@ *.c %s $(PKG_LIBS) libR.dll.a\n' \
    "$(R CMD config --cppflags)" >link.mk
  quietly make -f Makevars.win -f link.mk SHLIB=llkde.dll
  x86_64-w64-mingw32-objdump -p llkde.dll | grep -E 'file format|DLL Name'
}
