# The README must show docs/examples/first_solve.cpp as it is, and that program must solve.

file(READ ${ROOT}/README.md readme)
file(READ ${ROOT}/docs/examples/first_solve.cpp source)
string(FIND "${readme}" "```cpp\n${source}```" place)
if(place EQUAL -1)
  message(FATAL_ERROR "The program in README.md is not docs/examples/first_solve.cpp")
endif()

# Beam theory with shear gives a deflection of 0.0202.
execute_process(COMMAND ${PROGRAM} OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
if(NOT output MATCHES "status +ok.*largest displacement 0\\.020[12]")
  message(FATAL_ERROR "The README's program printed:\n${output}")
endif()
