import type { ImageSettings, SpeechSettings } from '../../shared/data-types.js';
import { formatMismatchNotes, nearestRatio, omittedSettingNotes, pixelsOf, voiceOrDefault } from './common.js';

/**
 * Describes a vendor's version of OpenAI's image and speech routes. Each function returns the request fields other than
 * the model and the prompt.
 */
interface MediaDialect {
  imagePath: string;
  speechPath: string;
  image(settings: ImageSettings, model: string, notes: string[]): object;
  speech(
    settings: SpeechSettings,
    model: string,
    notes: string[],
  ): { response_format: string; [field: string]: unknown };
}

const XAI_RATIOS = ['1:1', '3:4', '4:3', '9:16', '16:9', '2:3', '3:2', '1:2', '2:1'];

/** Returns the requested format if the vendor supports it, and otherwise the vendor's first format. */
function supportedFormat(asked: string | undefined, formats: [string, ...string[]], notes: string[]): string {
  const format = asked && formats.includes(asked) ? asked : formats[0];
  notes.push(...formatMismatchNotes(asked, format));
  return format;
}

/** Converts image settings to OpenAI's field names. */
function openAiImage({ count, size, quality, format }: ImageSettings) {
  return { n: count, size, quality, output_format: format };
}

/** OpenAI's own dialect, which is also the default for other endpoints. */
const OPENAI: MediaDialect = {
  imagePath: '/images/generations',
  speechPath: '/audio/speech',
  /** GPT image models reject `response_format`, while other models return a link unless it is set. */
  image(settings, model) {
    if (model.includes('gpt-image')) return openAiImage(settings);
    const format = model.includes('dall-e') ? undefined : settings.format;
    return { ...openAiImage({ ...settings, format }), response_format: 'b64_json' };
  },
  /** The API requires a voice, so there is a default. */
  speech(settings, model, notes) {
    const { voice = 'alloy', format = 'mp3', speed, instructions } = settings;
    const ignoresInstructions = /^tts-1\b/.test(model);
    if (ignoresInstructions) notes.push(...omittedSettingNotes(settings, ['instructions']));
    return { voice, response_format: format, speed, instructions: ignoresInstructions ? undefined : instructions };
  },
};

const VENDOR_OVERRIDES: Record<string, Partial<MediaDialect>> = {
  azure: {
    imagePath: '/images/generations?api-version=preview',
    speechPath: '/audio/speech?api-version=preview',
    // An Azure deployment name doesn't reveal the model, so no model-specific rule applies.
    image: openAiImage,
  },
  groq: {
    /** Orpheus returns only WAV, and has different voices for each language. */
    speech(settings, model, notes) {
      notes.push(...omittedSettingNotes(settings, ['instructions']));
      const voice = voiceOrDefault(settings.voice, model.includes('arabic') ? 'fahad' : 'autumn', notes);
      return { voice, response_format: supportedFormat(settings.format, ['wav'], notes), speed: settings.speed };
    },
  },
  openrouter: {
    imagePath: '/images',
    image: (settings) => openAiImage({ ...settings, size: settings.size === 'auto' ? undefined : settings.size }),
    /** OpenRouter defaults to raw PCM, so a format is always sent. */
    speech(settings, _, notes) {
      notes.push(...omittedSettingNotes(settings, ['instructions']));
      const { voice, format, speed } = settings;
      return { voice, response_format: supportedFormat(format, ['mp3', 'pcm'], notes), speed };
    },
  },
  xai: {
    /** xAI rejects `size`, so an aspect ratio is sent instead. */
    image({ count, size, quality }, _, notes) {
      const aspect_ratio = nearestRatio(size, XAI_RATIOS, notes);
      return { n: count, aspect_ratio, quality: quality === 'auto' ? undefined : quality, response_format: 'b64_json' };
    },
  },
  together: {
    /** Together takes `width` and `height` instead of `size`, and `base64` instead of `b64_json`. */
    image(settings, _, notes) {
      const { count, size, format } = settings;
      const pixels = pixelsOf(size);
      notes.push(...omittedSettingNotes(settings, pixels ? ['quality'] : ['quality', 'size']));
      return { n: count, ...pixels, output_format: format === 'webp' ? 'png' : format, response_format: 'base64' };
    },
    /** Each family of models has its own voices. */
    speech(settings, model, notes) {
      notes.push(...omittedSettingNotes(settings, ['instructions', 'speed']));
      const defaultVoice = /kokoro/i.test(model) ? 'af_alloy' : /orpheus/i.test(model) ? 'tara' : 'friendly sidekick';
      const voice = voiceOrDefault(settings.voice, defaultVoice, notes);
      return { voice, response_format: supportedFormat(settings.format, ['mp3', 'wav'], notes) };
    },
  },
};

/** Returns a provider's dialect for image and speech requests. */
export function mediaDialectOf(provider: string): MediaDialect {
  return { ...OPENAI, ...VENDOR_OVERRIDES[provider] };
}
