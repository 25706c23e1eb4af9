#include "running/processes.hpp"

int main(int argc, char** argv) {
  return somnmf::cli::run_program(argc, argv, somnmf::cli::Processes{});
}
