# Enables CUDA if there is a toolkit, and sets MIMC_WITH_CUDA.
set(MIMC_WITH_CUDA false)
if(NOT MIMC_CUDA)
  return()
endif()

include(CheckLanguage)
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  unset(CMAKE_CUDA_COMPILER CACHE) # look again next time
  message(STATUS "No CUDA toolkit: building without the cuda back end")
  return()
endif()

# Machine code for the local GPUs, or for an A100 if there are none, and always PTX, which the
# driver compiles for any other. "native" would be an error on a machine with no GPU.
if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                  OUTPUT_VARIABLE local_gpus ERROR_QUIET)
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE supported ERROR_QUIET)
  string(REGEX MATCHALL "[0-9]+\\.[0-9]" local_gpus "${local_gpus}")
  set(architectures "")
  foreach(gpu IN LISTS local_gpus)
    string(REPLACE "." "" gpu ${gpu})
    if(supported MATCHES "sm_${gpu}\n")
      list(APPEND architectures ${gpu}-real)
    endif()
  endforeach()
  if(NOT architectures)
    set(architectures 80-real)
  endif()
  list(REMOVE_DUPLICATES architectures)
  set(CMAKE_CUDA_ARCHITECTURES ${architectures} 75-virtual)
endif()

enable_language(CUDA)
if(CMAKE_CUDA_COMPILER_VERSION VERSION_LESS 12)
  message(STATUS "CUDA ${CMAKE_CUDA_COMPILER_VERSION} has no C++20: building without the cuda back end")
  return()
endif()
# CMake before 3.25.2 does not know nvcc's flag for C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA_STANDARD 20)
find_package(CUDAToolkit REQUIRED)
set(MIMC_WITH_CUDA true)
