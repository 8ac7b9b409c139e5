// The part of cuDSS that the emulator has.

#pragma once

#include <cuda_runtime.h>

#include <cstdint>

enum cudssStatus_t { CUDSS_STATUS_SUCCESS, CUDSS_STATUS_ALLOC_FAILED, CUDSS_STATUS_INVALID_VALUE };
enum cudssConfigParam_t { CUDSS_CONFIG_UBATCH_SIZE };
enum cudssPhase_t { CUDSS_PHASE_ANALYSIS, CUDSS_PHASE_FACTORIZATION, CUDSS_PHASE_SOLVE };
enum cudssMatrixType_t { CUDSS_MTYPE_SPD };
enum cudssMatrixViewType_t { CUDSS_MVIEW_FULL };
enum cudssIndexBase_t { CUDSS_BASE_ZERO };
enum cudssLayout_t { CUDSS_LAYOUT_COL_MAJOR };
using cudssHandle_t = struct cudssContext*;
using cudssConfig_t = struct cudssConfig*;
using cudssData_t = struct cudssData*;
using cudssMatrix_t = struct cudssMatrix*;

cudssStatus_t cudssCreate(cudssHandle_t* handle);
cudssStatus_t cudssDestroy(cudssHandle_t handle);
cudssStatus_t cudssConfigCreate(cudssConfig_t* config);
cudssStatus_t cudssConfigDestroy(cudssConfig_t config);
cudssStatus_t cudssConfigSet(cudssConfig_t config, cudssConfigParam_t parameter, const void* value,
                             std::size_t bytes);
cudssStatus_t cudssDataCreate(cudssHandle_t handle, cudssData_t* data);
cudssStatus_t cudssDataDestroy(cudssHandle_t handle, cudssData_t data);
cudssStatus_t cudssMatrixCreateDn(cudssMatrix_t* matrix, std::int64_t rows, std::int64_t columns,
                                  std::int64_t stride, const void* values, cudaDataType type,
                                  cudssLayout_t layout);
cudssStatus_t cudssMatrixCreateCsr(cudssMatrix_t* matrix, std::int64_t rows, std::int64_t columns,
                                   std::int64_t entries, const void* start, const void* end,
                                   const void* column, const void* value, cudaDataType start_type,
                                   cudaDataType column_type, cudaDataType type, cudssMatrixType_t kind,
                                   cudssMatrixViewType_t view, cudssIndexBase_t base);
cudssStatus_t cudssMatrixDestroy(cudssMatrix_t matrix);
cudssStatus_t cudssExecute(cudssHandle_t handle, int phase, cudssConfig_t config, cudssData_t data,
                           cudssMatrix_t matrix, cudssMatrix_t solution, cudssMatrix_t load);
