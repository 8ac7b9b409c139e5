find_package(GTest REQUIRED)
include(GoogleTest)
add_compile_options($<$<CONFIG:Release>:-O0>)

add_library(mimc_test_support OBJECT support/backend_suite.cpp support/problems.cpp support/toy_source.cpp)
mimc_compile_by_folder(mimc_test_support)
target_include_directories(mimc_test_support PUBLIC . ../bench)
target_compile_definitions(mimc_test_support PUBLIC MIMC_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(mimc_test_support PUBLIC mimc_core GTest::gmock GTest::gtest)

file(GLOB unit_tests CONFIGURE_DEPENDS unit/*.cpp)
add_executable(mimc_tests ${unit_tests} fuzz/msh_fuzzer.cpp)
mimc_compile_by_folder(mimc_tests)
target_link_libraries(mimc_tests PRIVATE mimc_test_support GTest::gtest_main)

set(environment MIMC_CACHE_DIR=${PROJECT_BINARY_DIR}/test-cache)
# Tests whose names start with Whole take minutes, and are left to scripts/check-gpu.
function(mimc_discover_tests program)
  gtest_discover_tests(${program} ${ARGN} TEST_FILTER "-Whole*" DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       NO_PRETTY_VALUES PROPERTIES ENVIRONMENT ${environment})
endfunction()
mimc_discover_tests(mimc_tests)
add_subdirectory(cuda)

add_test(NAME Example.HeatExchanger COMMAND heat_exchanger)
set_tests_properties(Example.HeatExchanger PROPERTIES ENVIRONMENT ${environment}
                     PASS_REGULAR_EXPRESSION "hot spot: 13[2-5]\\.")
