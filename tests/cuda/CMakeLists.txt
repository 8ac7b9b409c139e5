# The cuda back end on the emulated GPU of ../emulator, with kernels from g++ and, if there is one, from nvcc.
find_package(Boost REQUIRED CONFIG COMPONENTS context)
mimc_find(openblas cblas.h LIBRARY openblas SUFFIX openblas)
cmake_path(SET emulator NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/../emulator)
set(runtime ${emulator}/memory.cpp ${emulator}/runtime.cpp ${emulator}/streams.cpp ${emulator}/libraries/cublas.cpp
            ${emulator}/libraries/cusolver.cpp ${emulator}/libraries/cusparse.cpp)

# With g++ alone, under the sanitizers.
add_executable(mimc_cuda_tests backend_test.cpp host_faults_test.cpp rules_test.cpp ${runtime} ${cuda_host_sources}
               ${emulator}/host/kernel_sources.cpp ${emulator}/host/launch.cpp)
mimc_compile_by_folder(mimc_cuda_tests)
set_source_files_properties(${emulator}/host/kernel_sources.cpp ${emulator}/host/launch.cpp
                            PROPERTIES COMPILE_OPTIONS -O1)
target_include_directories(mimc_cuda_tests PRIVATE ${emulator}/host/include)
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
target_compile_options(mimc_cuda_tests PRIVATE ${sanitizers})
target_link_options(mimc_cuda_tests PRIVATE ${sanitizers})
target_link_libraries(mimc_cuda_tests PRIVATE mimc_test_support Boost::context external::openblas GTest::gtest_main)
mimc_discover_tests(mimc_cuda_tests TEST_PREFIX Host.)

if(NOT mimc_cuda_code) # no toolkit, or GPUs of the user's choice, for which there may be no PTX
  return()
endif()

file(GLOB interpreter CONFIGURE_DEPENDS ${emulator}/ptx/*.cpp)
add_library(mimc_emulator OBJECT ${runtime} ${interpreter})
target_include_directories(mimc_emulator PUBLIC ..)
target_include_directories(mimc_emulator SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(mimc_emulator PUBLIC external::openblas)
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-march=native has_march_native)
set_source_files_properties(${interpreter} PROPERTIES
  COMPILE_OPTIONS "-O3;-ffp-contract=off;$<$<BOOL:${has_march_native}>:-march=native>")
mimc_compile_by_folder(mimc_emulator)

add_executable(mimc_ptx_tests backend_test.cpp counts_test.cpp ptx_test.cpp rules_test.cpp)
mimc_compile_by_folder(mimc_ptx_tests)
target_link_libraries(mimc_ptx_tests PRIVATE mimc_test_support mimc_cuda_objects mimc_emulator GTest::gtest_main)
mimc_discover_tests(mimc_ptx_tests TEST_PREFIX Ptx.)

# build/emulated: the programs themselves on that device. It must be on LD_LIBRARY_PATH, for its empty driver.
set(folder ${PROJECT_BINARY_DIR}/emulated)
add_library(mimc_emulated_module MODULE)
target_link_libraries(mimc_emulated_module PRIVATE mimc_cuda_objects mimc_emulator)
file(CONFIGURE OUTPUT driver.cpp CONTENT "")
add_library(mimc_emulated_driver MODULE ${CMAKE_CURRENT_BINARY_DIR}/driver.cpp)
add_executable(mimc_emulated_stages)
target_link_libraries(mimc_emulated_stages PRIVATE mimc_gpu_baselines mimc_cuda_objects mimc_emulator)
if(CUDSS_LIBRARY AND CUDSS_INCLUDE_DIR)
  target_sources(mimc_emulated_stages PRIVATE ${emulator}/libraries/cudss.cpp)
  target_link_libraries(mimc_emulated_stages PRIVATE Eigen3::Eigen)
endif()
set_target_properties(mimc_emulated_module PROPERTIES OUTPUT_NAME mimc_cuda LIBRARY_OUTPUT_DIRECTORY ${folder})
set_target_properties(mimc_emulated_driver PROPERTIES OUTPUT_NAME cuda SUFFIX .so.1 LIBRARY_OUTPUT_DIRECTORY ${folder})
set_target_properties(mimc_emulated_stages PROPERTIES OUTPUT_NAME mimc_gpu_stages RUNTIME_OUTPUT_DIRECTORY ${folder})
add_custom_target(mimc_emulated ALL COMMAND ${CMAKE_COMMAND} -E copy_if_different $<TARGET_FILE:mimc_cli>
                  $<$<BOOL:${MIMC_WITH_MPI}>:${PROJECT_BINARY_DIR}/libmimc_mpi.so> ${folder} COMMAND_EXPAND_LISTS)
add_dependencies(mimc_emulated mimc_cli ${mimc_modules} mimc_emulated_module mimc_emulated_driver mimc_emulated_stages)
