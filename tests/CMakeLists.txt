find_package(GTest REQUIRED)
include(GoogleTest)
add_compile_options($<$<CONFIG:Release>:-O0>)

add_library(mimc_test_support OBJECT support/backend_suite.cpp support/problems.cpp)
mimc_compile_by_folder(mimc_test_support)
target_include_directories(mimc_test_support PUBLIC . ../bench)
target_compile_definitions(mimc_test_support PUBLIC MIMC_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(mimc_test_support PUBLIC mimc_core GTest::gmock GTest::gtest)

file(GLOB unit_tests CONFIGURE_DEPENDS unit/*.cpp)
add_executable(mimc_tests ${unit_tests} fuzz/msh_fuzzer.cpp)
mimc_compile_by_folder(mimc_tests)
target_link_libraries(mimc_tests PRIVATE mimc_test_support GTest::gtest_main)

# The cuda back end's own sources, on the stand-in and under the sanitizers. It needs no toolkit.
file(GLOB stand_in_sources CONFIGURE_DEPENDS cuda_stand_in/*.cpp)
add_executable(mimc_cuda_tests ${stand_in_sources} ${cuda_host_sources} ../bench/vendor_baselines.cpp)
mimc_compile_by_folder(mimc_cuda_tests)
set_source_files_properties(cuda_stand_in/kernel_sources.cpp cuda_stand_in/libraries.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O1)
target_include_directories(mimc_cuda_tests PRIVATE cuda_stand_in/include)
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
target_compile_options(mimc_cuda_tests PRIVATE ${sanitizers})
target_link_options(mimc_cuda_tests PRIVATE ${sanitizers})
target_link_libraries(mimc_cuda_tests PRIVATE mimc_test_support GTest::gtest_main)

set(environment MIMC_CACHE_DIR=${PROJECT_BINARY_DIR}/test-cache)
foreach(program mimc_tests mimc_cuda_tests)
  gtest_discover_tests(${program} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                       PROPERTIES ENVIRONMENT ${environment})
endforeach()
add_test(NAME Example.HeatExchanger COMMAND heat_exchanger)
set_tests_properties(Example.HeatExchanger PROPERTIES ENVIRONMENT ${environment}
                     PASS_REGULAR_EXPRESSION "hot spot: 13[2-5]\\.")
