// The entry points that nvcc's host code calls. They find each kernel's PTX in the object file that ships, as
// the driver would, and interpret it.
#include "emulator/ptx/kernels.hpp"

#include <cxxabi.h>

#include <cstring>
#include <deque>
#include <memory>

#include "emulator/ptx/warp.hpp"
#include "emulator/streams.hpp"

namespace emulator {

const bool kKernelsKeepShadow = true;

namespace ptx {

struct Kernel {
  std::string name;
  std::string text;
  std::shared_ptr<Program> decoded{};

  const std::shared_ptr<Program>& program() {
    require(!text.empty(), "the kernels' object files hold no PTX, or it is compressed");
    if (!decoded) decoded = std::make_shared<Program>(decode(text));
    return decoded;
  }
};

namespace {

/// By the address of the host's stub.
auto& kernels() {
  static auto& all = *new std::map<const void*, Kernel>;
  return all;
}

/// "assemble" for assemble_kernel(...), and "Draw" for task_kernel<Draw>(...).
std::string short_name(const char* symbol) {
  const std::unique_ptr<char, void (*)(void*)> text(abi::__cxa_demangle(symbol, nullptr, nullptr, nullptr),
                                                    std::free);
  const std::string full = text ? text.get() : symbol;
  const std::size_t suffix = full.find("_kernel(");
  const std::size_t end =
      suffix != std::string::npos ? suffix : full.find_first_of(",>", full.find("mimc::cuda::"));
  const std::size_t begin = full.rfind(':', end) + 1;
  return full.substr(begin, end - begin);
}

/// A fat binary is a header, which holds its size, and then machine code and PTX.
std::string_view ptx_in(const void* wrapper) {
  struct Header {
    std::uint32_t magic;
    std::uint16_t version, bytes;
    std::uint64_t body_bytes;
  };
  struct Wrapper {
    int magic, version;
    const Header* header;
  };
  const Header* header = static_cast<const Wrapper*>(wrapper)->header;
  const std::string_view body(reinterpret_cast<const char*>(header) + header->bytes, header->body_bytes);
  const std::size_t start = body.find("\n.address_size 64");
  return start == std::string_view::npos ? std::string_view()
                                         : body.substr(start, body.find('\0', start) - start);
}

void set_place(Warp& warp, const std::string& name, dim3 shape, const auto& number_in_thread) {
  warp.set(name + ".x", [&](int thread) { return number_in_thread(thread) % shape.x; });
  warp.set(name + ".y", [&](int thread) { return number_in_thread(thread) / shape.x % shape.y; });
  warp.set(name + ".z", [&](int thread) { return number_in_thread(thread) / shape.x / shape.y; });
}

/// Returns its longest chain of loads.
int run_block(std::deque<Warp>& warps) {
  int chain = 0;
  order().start_block();
  for (int barrier = 0; barrier != Warp::kEnd; order().start_phase()) {
    const int start = chain;
    for (Warp& warp : warps) {
      const int reached = warp.run(start);
      require(&warp == &warps[0] || reached == barrier, "only some threads of a block reach a barrier");
      barrier = reached;
      chain = std::max(chain, warp.chain());
    }
  }
  return chain;
}

void run_grid(Block block, const cudaLaunchConfig_t& config) {
  const dim3 grid = config.gridDim;
  const dim3 shape = config.blockDim;
  const auto threads = static_cast<int>(shape.x * shape.y * shape.z);
  std::deque<Warp> warps;
  for (int first = 0; first < threads; first += kLanes) {
    Warp& warp = warps.emplace_back(block, first, std::min(kLanes, threads - first));
    set_place(warp, "%tid", shape, [](int thread) { return thread; });
    for (const auto& size : {std::pair("%ntid.x", shape.x), {"%ntid.y", shape.y}, {"%ntid.z", shape.z}})
      warp.set(size.first, [&](int /*thread*/) { return size.second; });
  }
  const std::int64_t blocks = std::int64_t{grid.x} * grid.y * grid.z;
  std::int64_t chain = 0;
  for (std::int64_t b = 0; b < blocks; ++b) {
    block.shadow.assign(block.shared.size() / 8, {});
    for (Warp& warp : warps) {
      set_place(warp, "%ctaid", grid, [&](int /*thread*/) { return b; });
      warp.restart();
    }
    chain = std::max<std::int64_t>(chain, run_block(warps));
  }
  KernelCounts& counts = block.counts;
  counts.threads.push_back(blocks * threads);
  counts.longest_chain = std::max(counts.longest_chain, chain);
  counts.summed_chains += chain;
  counts.accesses_reached = static_cast<int>(std::ranges::count(block.program.reached, 1));
  counts.accesses =
      static_cast<int>(std::ranges::count_if(block.program.instructions, [](const Instruction& each) {
        return each.kind == Instruction::Kind::load || each.kind == Instruction::Kind::store;
      }));
}

cudaError_t launch(const void* stub, const cudaLaunchConfig_t& config, void** arguments) {
  return runtime_call([&] {
    Kernel& kernel = kernels().at(stub);
    const std::shared_ptr<Program> program = kernel.program();
    std::vector<std::vector<char>> parameters;
    for (const std::size_t bytes : program->parameter_bytes) {
      const char* argument = static_cast<const char*>(*arguments++);
      parameters.emplace_back(argument, argument + bytes);
    }
    enqueue_kernel(config, program->most_threads, [=, name = kernel.name] {
      try {
        run_grid(
            {*program, parameters, counts().kernels[name], std::vector<char>(config.dynamicSmemBytes), {}},
            config);
      } catch (const Fault& error) {
        throw Fault(name + ": " + error.what());
      }
    });
  });
}

cudaLaunchConfig_t config_of(dim3 grid, dim3 block, std::size_t shared_bytes, cudaStream_t stream) {
  cudaLaunchConfig_t config{};
  config.gridDim = grid;
  config.blockDim = block;
  config.dynamicSmemBytes = shared_bytes;
  config.stream = stream;
  return config;
}

cudaLaunchConfig_t pushed;  // by kernel<<<...>>>

}  // namespace

PlantedFault::PlantedFault(const std::string& kernel,
                           const std::function<std::string(const std::string&)>& edit) {
  for (auto& [stub, each] : kernels()) {
    if (each.name == kernel) kernel_ = &each;
  }
  if (kernel_ == nullptr) throw std::invalid_argument("there is no kernel " + kernel);
  original_ = kernel_->text;
  *kernel_ = {kernel, edit(original_)};
  if (kernel_->text == original_) throw std::invalid_argument("the edit changes nothing in " + kernel);
}

PlantedFault::~PlantedFault() {
  kernel_->text = std::move(original_);
  kernel_->decoded = nullptr;
}

}  // namespace ptx
}  // namespace emulator

namespace ptx = emulator::ptx;

extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  return static_cast<void**>(wrapper);
}
void __cudaRegisterFatBinaryEnd(void** /*handle*/) {}
void __cudaUnregisterFatBinary(void** /*handle*/) {}
void __cudaRegisterVar() {}  // Thrust's empty tags. Code that names a variable is not decoded.
char __cudaInitModule(void** /*handle*/) {
  return 1;
}

void __cudaRegisterFunction(void** handle, const char* stub, char* /*device_name*/, const char* symbol) {
  ptx::Kernel& kernel = ptx::kernels()[stub] = {ptx::short_name(symbol), {}};
  if (const std::string_view module = ptx::ptx_in(handle); !module.empty()) {
    const auto [begin, length] = ptx::find_entry(module, symbol);
    kernel.text = module.substr(begin, length);
  }
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared_bytes, cudaStream_t stream) {
  ptx::pushed = ptx::config_of(grid, block, shared_bytes, stream);
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared_bytes,
                                       cudaStream_t* stream) {
  *grid = ptx::pushed.gridDim;
  *block = ptx::pushed.blockDim;
  *shared_bytes = ptx::pushed.dynamicSmemBytes;
  *stream = ptx::pushed.stream;
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* stub) {
  *kernel = stub;
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t stream) {
  return ptx::launch(stub, ptx::config_of(grid, block, shared_bytes, stream), arguments);
}

cudaError_t __cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared_bytes, cudaStream_t stream) {
  return cudaLaunchKernel(stub, grid, block, arguments, shared_bytes, stream);
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* stub, void** arguments) {
  return ptx::launch(stub, *config, arguments);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* stub) {
  *attributes = {};
  attributes->ptxVersion = 75;
  return emulator::runtime_call([&] { ptx::kernels().at(stub).program(); });
}
}
