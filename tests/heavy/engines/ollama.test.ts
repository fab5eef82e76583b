import { describeProtocol } from './protocols.js';
import { useOllama } from './servers.js';

const ollama = useOllama();

describeProtocol(ollama, "Ollama's own API");
describeProtocol(ollama, 'Chat Completions', { truncatesPrompt: true });
describeProtocol(ollama, 'Responses', { truncatesPrompt: true });
describeProtocol(ollama, 'Anthropic Messages', { truncatesPrompt: true, ignoresSchema: true });
