#include "support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstring>
#include <sstream>
#include <thread>

#include "support/fail.hpp"
#include "support/interrupt.hpp"

namespace mimc {
namespace fs = std::filesystem;
namespace {

/// The environment less an MPI launcher's variables, which would make the child join the job.
std::vector<char*> child_environment(const std::vector<std::string>& added) {
  std::vector<char*> variables;
  variables.reserve(added.size());
  for (const std::string& variable : added) variables.push_back(const_cast<char*>(variable.c_str()));
  for (char** variable = environ; *variable != nullptr; ++variable) {
    const std::string_view text(*variable);
    const auto replaces = [&](const std::string& own) {
      return text.starts_with(own.substr(0, own.find('=') + 1));
    };
    if (std::ranges::none_of(added, replaces) && !text.starts_with("OMPI_") && !text.starts_with("PMI") &&
        !text.starts_with("SLURM_")) {
      variables.push_back(*variable);
    }
  }
  variables.push_back(nullptr);
  return variables;
}

pid_t spawn(const std::vector<std::string>& arguments, const fs::path& log,
            const std::vector<std::string>& variables) {
  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (const auto& argument : arguments) argv.push_back(const_cast<char*>(argument.c_str()));
  argv.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  const int error =
      posix_spawn(&child, argv[0], &actions, nullptr, argv.data(), child_environment(variables).data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) fail("cannot start {}: {}", arguments[0], std::strerror(error));
  return child;
}

}  // namespace

std::optional<fs::path> find_program(const std::string& name) {
  const auto usable = [](const fs::path& file) {
    return access(file.c_str(), X_OK) == 0 && fs::is_regular_file(file);
  };
  if (name.find('/') != std::string::npos) return usable(name) ? std::optional<fs::path>(name) : std::nullopt;
  const char* path = std::getenv("PATH");
  std::istringstream folders(path == nullptr ? "" : path);
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (!folder.empty() && usable(fs::path(folder) / name)) return fs::path(folder) / name;
  }
  return std::nullopt;
}

int run_program(const std::vector<std::string>& arguments, const fs::path& log,
                const std::vector<std::string>& variables) {
  const pid_t child = spawn(arguments, log, variables);
  int status = 0;
  try {
    bool running = true;
    while (running) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      running = waitpid(child, &status, WNOHANG) == 0;
      if (running) check_interrupt();
    }
  } catch (...) {
    kill(child, SIGKILL);
    waitpid(child, &status, 0);
    throw;
  }
  if (WIFSIGNALED(status)) {  // the signal may have been meant for the whole run
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    check_interrupt();
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

}  // namespace mimc
