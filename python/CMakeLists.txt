find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS bindings.cpp)
target_link_libraries(_core PRIVATE mimc_core)
install(TARGETS _core DESTINATION mimc)
add_custom_target(mimc_wheel DEPENDS _core mimc_cli ${mimc_modules})
target_compile_options(nanobind-static PRIVATE -w) # not our code
