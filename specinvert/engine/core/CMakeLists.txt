cmake_minimum_required(VERSION 3.18...4.0)
project(specinvert_core LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
find_package(nanobind CONFIG REQUIRED)

add_compile_options(-Wall -Wextra)
# The module needs no GIL: its only state is in plans, and each plan takes one call at a time.
nanobind_add_module(_core NOMINSIZE FREE_THREADED module.cpp flood.cpp)
# nanobind's library has another name on a free-threaded Python.
get_target_property(nanobind_library _core LINK_LIBRARIES)
target_link_libraries(_core PRIVATE Threads::Threads)

# The sweep is built once for each precision, and kernel.cpp for each instruction set as well.
# plan.cpp chooses among those at run time.
function(add_kernel precision name bytes)
  add_library(${precision}_${name} OBJECT kernel.cpp)
  target_compile_definitions(${precision}_${name} PRIVATE
    ${definitions} KERNEL=kernel_${name} VECTOR_BYTES=${bytes})
  target_compile_options(${precision}_${name} PRIVATE -fno-math-errno -ffp-contract=fast ${ARGN})
  target_link_libraries(_core PRIVATE ${precision}_${name})
endfunction()

function(add_precision precision real)
  set(definitions PRECISION=${precision} REAL=${real})
  add_kernel(${precision} baseline 16)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    add_kernel(${precision} avx2 32 -mavx2 -mfma)
    add_kernel(${precision} avx512 64 -mavx512f -mfma)
    list(APPEND definitions WIDE_KERNELS)
  endif()
  add_library(${precision} OBJECT tables.cpp plan.cpp bindings.cpp)
  target_compile_definitions(${precision} PRIVATE ${definitions})
  target_link_libraries(${precision} PRIVATE ${nanobind_library})
  target_link_libraries(_core PRIVATE ${precision})
endfunction()

add_precision(float32 float)
add_precision(float64 double)

install(TARGETS _core LIBRARY DESTINATION specinvert/engine)
