cmake_minimum_required(VERSION 3.22)
project(mimc VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Adaptive Multi-Index Monte Carlo for heat conduction with random conductivity")

option(MIMC_CUDA "Build the cuda back end if there is a toolkit" ON)
option(MIMC_MPI "Build MPI support if there is an MPI" ON)
option(MIMC_TESTS "Build the tests and the examples" OFF)
option(MIMC_BENCHMARKS "Build the benchmarks" OFF)
option(MIMC_UNITY "Compile each folder as one unit; off makes small edits quicker to rebuild" ON)
option(MIMC_WERROR "Treat warnings, and register spills in CUDA kernels, as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Cuda.cmake)
include(cmake/Embed.cmake)
file(RELATIVE_PATH MIMC_MODULES_FROM_PROGRAM ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/mimc)
configure_file(cmake/config.hpp.in generated/mimc/config.hpp @ONLY)

add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wpedantic;-Wshadow>")
if(MIMC_WERROR)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Werror>"
                      "$<$<COMPILE_LANGUAGE:CUDA>:--Werror=all-warnings;-Xptxas=--warn-on-spills,--warning-as-error>")
endif()

# For code whose speed does not matter: it compiles in half the time.
set(mimc_cold_code $<$<CONFIG:Release>:-Og>)

# Parsing headers takes most of a build, so each folder's sources are compiled as one unit.
function(mimc_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MIMC_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    string(REGEX REPLACE "(/src/(backend|estimator|linalg))/[a-z]+$" "\\1" folder ${folder}) # with their sub-folders
    cmake_path(GET folder FILENAME name)
    if(source MATCHES "\\.cpp$")
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${name})
    endif()
  endforeach()
endfunction()

# The internal headers, and the libraries that they mention.
add_library(mimc_headers INTERFACE)
target_include_directories(mimc_headers INTERFACE include src kernels ${PROJECT_BINARY_DIR}/generated)
target_compile_definitions(mimc_headers INTERFACE EIGEN_DONT_PARALLELIZE)
target_link_libraries(mimc_headers INTERFACE fmt::fmt external::random123)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.cpp kernels/cpu/*.cpp)
list(FILTER core_sources EXCLUDE REGEX "/src/(cli/[^/]*|backend/cuda/[^/]*|parallel/mpi_[^/]*)$")
add_library(mimc_core STATIC ${core_sources})
mimc_compile_by_folder(mimc_core)
target_link_libraries(mimc_core
  PUBLIC mimc_headers
  PRIVATE Boost::headers Eigen3::Eigen hwy::hwy muparser::muparser nlohmann_json::nlohmann_json OpenMP::OpenMP_CXX
          Threads::Threads tomlplusplus::tomlplusplus external::metis external::utf8proc external::xxhash ${CMAKE_DL_LIBS})
# Register tiles are arrays of vectors, which the scalable instruction sets do not allow.
set_source_files_properties(kernels/cpu/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.cpp)
add_executable(mimc_cli ${cli_sources})
mimc_compile_by_folder(mimc_cli)
set_target_properties(mimc_cli PROPERTIES OUTPUT_NAME mimc)
target_compile_options(mimc_cli PRIVATE ${mimc_cold_code})
target_link_libraries(mimc_cli PRIVATE mimc_core CLI11::CLI11 nlohmann_json::nlohmann_json)

# The public library exports what include/mimc declares, and nothing else.
add_library(mimc SHARED $<TARGET_OBJECTS:mimc_core>)
add_library(mimc::mimc ALIAS mimc)
set_target_properties(mimc PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_link_libraries(mimc PRIVATE mimc_core)
target_compile_features(mimc PUBLIC cxx_std_20)
target_include_directories(mimc PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

file(GLOB cuda_host_sources CONFIGURE_DEPENDS src/backend/cuda/*.cpp)
file(GLOB cuda_kernel_sources CONFIGURE_DEPENDS kernels/cuda/*.cu)
set(mimc_modules "")
if(MIMC_WITH_CUDA)
  # The tests link the same objects to an emulated device.
  add_library(mimc_cuda_objects OBJECT ${cuda_host_sources} ${cuda_kernel_sources})
  mimc_compile_by_folder(mimc_cuda_objects)
  target_include_directories(mimc_cuda_objects SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
  target_link_libraries(mimc_cuda_objects PUBLIC mimc_core)
  target_compile_options(mimc_cuda_objects PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${mimc_cuda_code}>")
  add_library(mimc_cuda MODULE)
  target_link_libraries(mimc_cuda PRIVATE mimc_cuda_objects CUDA::cudart_static CUDA::cusolver)
  target_link_options(mimc_cuda PRIVATE LINKER:--no-undefined)
  list(APPEND mimc_modules mimc_cuda)
endif()
if(MIMC_WITH_MPI)
  add_library(mimc_mpi MODULE src/parallel/mpi_communicator.cpp)
  target_link_libraries(mimc_mpi PRIVATE mimc_headers MPI::MPI_CXX)
  list(APPEND mimc_modules mimc_mpi)
endif()

if(SKBUILD)
  add_subdirectory(python)
endif()
if(MIMC_WITH_CUDA)
  add_subdirectory(bench/gpu EXCLUDE_FROM_ALL)
endif()
if(MIMC_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(MIMC_TESTS)
  enable_testing()
  add_subdirectory(examples/cpp)
  add_subdirectory(tests)
endif()
include(cmake/Install.cmake)
