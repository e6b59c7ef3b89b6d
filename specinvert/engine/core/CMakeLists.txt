cmake_minimum_required(VERSION 3.18...4.0)
project(specinvert_core LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NOMINSIZE module.cpp plan.cpp flood.cpp)
target_link_libraries(_core PRIVATE Threads::Threads)
target_compile_options(_core PRIVATE -Wall -Wextra)

# kernel.cpp is built once for each instruction set; plan.cpp chooses at run time.
function(add_kernel name lanes)
  add_library(kernel_${name} OBJECT kernel.cpp)
  target_compile_definitions(kernel_${name} PRIVATE KERNEL=kernel_${name} LANES=${lanes})
  target_compile_options(kernel_${name} PRIVATE
    -Wall -Wextra -fno-math-errno -ffp-contract=fast ${ARGN})
  target_link_libraries(_core PRIVATE kernel_${name})
endfunction()

add_kernel(baseline 4)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_kernel(avx2 8 -mavx2 -mfma)
  add_kernel(avx512 16 -mavx512f -mfma)
  target_compile_definitions(_core PRIVATE WIDE_KERNELS)
endif()

install(TARGETS _core LIBRARY DESTINATION specinvert/engine)
