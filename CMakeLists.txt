cmake_minimum_required(VERSION 3.20...4.0)
project(sojourn LANGUAGES CXX)

option(SOJOURN_WERROR "Treat compiler warnings as errors" OFF)
option(SOJOURN_DISPATCH "Choose the vector instructions as the module loads" ON)
set(SOJOURN_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize= takes them")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

if(SOJOURN_SANITIZE)
  add_compile_options(-fsanitize=${SOJOURN_SANITIZE} -fno-sanitize-recover=all
    -fno-omit-frame-pointer -O1 -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${SOJOURN_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
# Ask the building interpreter, or CMake may find an outer environment's pybind11.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_DIR OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/*.cpp)
add_library(sojourn_core STATIC ${core_sources})
target_include_directories(sojourn_core PUBLIC cpp)
target_link_libraries(sojourn_core PUBLIC Threads::Threads)
# Most files take longer to read the standard headers than to compile.
set(standard_headers <algorithm> <array> <atomic> <chrono> <cmath> <functional> <map> <memory>
  <mutex> <numeric> <optional> <span> <stdexcept> <string> <thread> <vector>)
target_precompile_headers(sojourn_core PRIVATE ${standard_headers})

set(arithmetic -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast)
set(unfused -ffp-contract=off)
if(NOT MSVC)
  target_compile_options(sojourn_core PUBLIC
    -Wall -Wextra -Wpedantic -Wshadow -Wno-psabi $<$<BOOL:${SOJOURN_WERROR}>:-Werror>)
else()
  target_compile_options(sojourn_core PUBLIC /W3 /utf-8 /bigobj $<$<BOOL:${SOJOURN_WERROR}>:/WX>)
  # Another package may have loaded an older msvcp140.dll, in which such a mutex crashes.
  target_compile_definitions(sojourn_core PUBLIC _DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    list(TRANSFORM arithmetic PREPEND /clang:)
    list(TRANSFORM unfused PREPEND /clang:)
  else()
    set(arithmetic /wd4068) # It does not know the pragmas for loops.
    set(unfused /fp:precise)
  endif()
endif()
target_compile_options(sojourn_core PUBLIC ${arithmetic})
# This file recovers rounding errors, which a fused operation would change.
set_source_files_properties(cpp/structure/diagram/slopes.cpp PROPERTIES
  COMPILE_OPTIONS ${unfused} SKIP_PRECOMPILE_HEADERS ON)
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  # A loop marked for vectors is as right without them.
  target_compile_options(sojourn_core PUBLIC -Wno-pass-failed)
endif()

# One portable binary carries AVX2 and AVX-512 where the toolchain can choose at load time. Only
# GCC's `flatten` reaches the calls within calls, which a clone needs to take its kernel along.
if(SOJOURN_DISPATCH AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT SOJOURN_SANITIZE)
  include(CheckCXXSourceCompiles)
  check_cxx_source_compiles([[
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
    int twice(int x) { return 2 * x; }
    int main() { return twice(0); }
  ]] SOJOURN_HAS_CLONES)
  if(SOJOURN_HAS_CLONES)
    target_compile_definitions(sojourn_core PUBLIC SOJOURN_HAS_CLONES)
    target_compile_options(sojourn_core PUBLIC -mprefer-vector-width=512)
  endif()
endif()

file(GLOB bridge_sources CONFIGURE_DEPENDS src/*.cpp)
pybind11_add_module(_core MODULE ${bridge_sources})
target_link_libraries(_core PRIVATE sojourn_core)
target_precompile_headers(_core PRIVATE <pybind11/numpy.h> ${standard_headers})
if(SOJOURN_SANITIZE)
  target_compile_options(_core PRIVATE -O0)  # pybind11 is slow to optimise, and does no sums.
endif()
install(TARGETS _core LIBRARY DESTINATION sojourn)

# The Cython bridge links nothing: it calls the core through a function pointer. Cython wants the
# source beside its declarations, which are part of the package.
set(loops ${CMAKE_CURRENT_BINARY_DIR}/cython/sojourn/loops)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/cython/sojourn/__init__.py "")
configure_file(src/loops.pyx ${loops}.pyx COPYONLY)
configure_file(python/sojourn/loops.pxd ${loops}.pxd COPYONLY)
add_custom_command(
  OUTPUT ${loops}.cpp
  COMMAND Python::Interpreter -m cython --cplus --module-name sojourn.loops ${loops}.pyx
  DEPENDS ${loops}.pyx ${loops}.pxd
  WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/cython)
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c "import numpy; print(numpy.get_include())"
  OUTPUT_VARIABLE numpy_headers OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
file(TO_CMAKE_PATH "${numpy_headers}" numpy_headers)
Python_add_library(loops MODULE WITH_SOABI ${loops}.cpp)
target_include_directories(loops SYSTEM PRIVATE ${numpy_headers})
target_compile_definitions(loops PRIVATE NPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION)
install(TARGETS loops LIBRARY DESTINATION sojourn)
