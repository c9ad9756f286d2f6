// Windows programs with each kind of exception handler, from clang. Each handler calls a function that nothing else does.
import { built } from './tools.mjs';

const SOURCE = `#define KEEP extern "C" __declspec(noinline)
volatile int v;
void (*volatile risky)();
KEEP int in_destructor() { return v += 1; }
KEEP int in_catch() { return v += 2; }
KEEP int in_nested_catch() { return v += 3; }
KEEP int in_filter() { return v += 4; }
KEEP int in_finally() { return v += 5; }
struct Guard { __forceinline ~Guard() { in_destructor(); } };
KEEP void destroys() { Guard guard; risky(); }
KEEP void catches() {
  try { risky(); } catch (...) { in_catch(); try { risky(); } catch (...) { in_nested_catch(); } }
}
KEEP void filters() { __try { risky(); } __except (in_filter()) { v = 6; } }
KEEP void finishes() { __try { risky(); } __finally { in_finally(); } }
KEEP int start() { destroys(); catches(); filters(); finishes(); return v; }
KEEP int __CxxFrameHandler3() { return v + 7; }
KEEP int __C_specific_handler() { return v + 8; }
KEEP int _except_handler3() { return v + 9; }
KEEP void __std_terminate() { v = 10; }
`;

/** For each function of the source, those that its handlers call. */
export const HANDLER_CALLS = {
  destroys: ['in_destructor'],
  catches: ['in_catch', 'in_nested_catch'],
  filters: ['in_filter'],
  finishes: ['in_finally'],
};

export const HANDLER_PROCESSORS = ['i686', 'x86_64', 'aarch64'];

/** The path of the program, which has its PDB beside it. */
export const handlerProgram = (processor) =>
  built(
    `clang --driver-mode=cl --target=${processor}-pc-windows-msvc /c /Z7 /O2 /EHsc /GS- main.cpp
    lld-link /debug /nodefaultlib /safeseh:no /entry:start /subsystem:console main.obj`,
    { 'main.cpp': SOURCE },
  )('main.exe');
