// Plants faults in a kernel's PTX, to show that the emulator catches them.

#pragma once

#include <functional>
#include <string>

namespace emulator::ptx {

/// While one lives, a kernel runs with its text changed by `edit`. Its name is as in Counts::kernels.
class PlantedFault {
 public:
  PlantedFault(const std::string& kernel, const std::function<std::string(const std::string&)>& edit);
  PlantedFault(const PlantedFault&) = delete;
  PlantedFault& operator=(const PlantedFault&) = delete;
  ~PlantedFault();

 private:
  struct Kernel* kernel_ = nullptr;
  std::string original_;
};

}  // namespace emulator::ptx
