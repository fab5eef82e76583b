# The real Ollama and llama-server that tests/heavy/engines/ asks.

# Installs their CPU builds from conda-forge into .cache/, unless they are there, and tells the tests where they are.
install_engines() {
  local ollama=0.24.0 llama_cpp=9222
  # Each has its own folder, because Ollama crashes when it finds llama.cpp's ggml libraries beside it.
  conda_install "$PWD/.cache/ollama-$ollama" "ollama=$ollama=cpu*" || return
  conda_install "$PWD/.cache/llama.cpp-$llama_cpp" "llama.cpp=$llama_cpp=cpu*" || return
  export JUST_PROMPT_TEST_OLLAMA=$PWD/.cache/ollama-$ollama/bin/ollama
  export JUST_PROMPT_TEST_LLAMA_SERVER=$PWD/.cache/llama.cpp-$llama_cpp/bin/llama-server
}
