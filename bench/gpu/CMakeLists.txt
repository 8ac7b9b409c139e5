# The part of scripts/compare-gpu that times stages and solvers. It needs nothing but the toolkit.
add_library(mimc_gpu_baselines OBJECT block_system.cpp sparse_products.cpp stages.cpp vendor_solvers.cpp)
target_include_directories(mimc_gpu_baselines PRIVATE ..)
target_compile_options(mimc_gpu_baselines PRIVATE ${mimc_cold_code})
target_link_libraries(mimc_gpu_baselines PRIVATE mimc_cuda_objects Eigen3::Eigen nlohmann_json::nlohmann_json)

add_executable(mimc_gpu_stages)
target_link_libraries(mimc_gpu_stages PRIVATE mimc_gpu_baselines mimc_cuda_objects CUDA::cudart_static CUDA::cublas
                                              CUDA::cusolver CUDA::cusparse)

file(GLOB cudss_hints ${PROJECT_BINARY_DIR}/cudss/nvidia/*)
find_library(CUDSS_LIBRARY libcudss.so.1 HINTS ${cudss_hints} ENV CUDSS_DIR PATH_SUFFIXES lib lib64)
find_path(CUDSS_INCLUDE_DIR cudss.h HINTS ${cudss_hints} ENV CUDSS_DIR PATH_SUFFIXES include)
if(CUDSS_LIBRARY AND CUDSS_INCLUDE_DIR)
  target_sources(mimc_gpu_baselines PRIVATE cudss_solver.cpp)
  target_include_directories(mimc_gpu_baselines SYSTEM PUBLIC ${CUDSS_INCLUDE_DIR})
  target_compile_definitions(mimc_gpu_baselines PUBLIC MIMC_WITH_CUDSS)
  target_link_libraries(mimc_gpu_stages PRIVATE ${CUDSS_LIBRARY})
endif()
mimc_compile_by_folder(mimc_gpu_baselines)
