# Flags that would void the checks must be refused in words, and the remedy must work.
function(expect refused)
  execute_process(COMMAND ${COMPILER} -std=c++20 -fsyntax-only -x c++ ${ARGN} -I${ROOT}/include
                          ${ROOT}/include/solveur/core/config.hpp
                  RESULT_VARIABLE failed ERROR_VARIABLE said)
  if(refused AND NOT (failed AND said MATCHES "solveur: -ffast-math"))
    message(SEND_ERROR "${ARGN} must be refused: ${said}")
  elseif(failed AND NOT refused)
    message(SEND_ERROR "${ARGN} must be accepted: ${said}")
  endif()
endfunction()

expect(TRUE -ffast-math)
expect(TRUE -Ofast)
expect(TRUE -ffinite-math-only)
expect(FALSE -ffast-math -fno-fast-math)
expect(FALSE -Ofast -fno-fast-math)
expect(FALSE -O3 -fno-math-errno -ffp-contract=fast)
