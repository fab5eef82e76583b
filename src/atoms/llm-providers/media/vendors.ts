import type { ImageSettings, SpeechSettings } from '../../shared/data-types.js';
import { formatMismatchNotes, nearestRatio, omittedSettingNotes, pixelsOf, voiceOrDefault } from './common.js';

/** How a vendor takes OpenAI's two media routes. Each function gives the fields beside the model and the prompt. */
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

/** The format that was asked for where the vendor has it, else its first. */
function supportedFormat(asked: string | undefined, formats: [string, ...string[]], notes: string[]): string {
  const format = asked && formats.includes(asked) ? asked : formats[0];
  notes.push(...formatMismatchNotes(asked, format));
  return format;
}

/** Image settings under OpenAI's names. */
function openAiImage({ count, size, quality, format }: ImageSettings) {
  return { n: count, size, quality, output_format: format };
}

/** OpenAI's own form, which any other endpoint is also given. */
const OPENAI: MediaDialect = {
  imagePath: '/images/generations',
  speechPath: '/audio/speech',
  /** The GPT image models refuse `response_format`; the others would send a link without it. */
  image(settings, model) {
    if (model.includes('gpt-image')) return openAiImage(settings);
    const format = model.includes('dall-e') ? undefined : settings.format;
    return { ...openAiImage({ ...settings, format }), response_format: 'b64_json' };
  },
  /** A voice is required. */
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
    // A deployment's name doesn't tell its model.
    image: openAiImage,
  },
  groq: {
    /** Orpheus gives WAV, and has voices for each language. */
    speech(settings, model, notes) {
      notes.push(...omittedSettingNotes(settings, ['instructions']));
      const voice = voiceOrDefault(settings.voice, model.includes('arabic') ? 'fahad' : 'autumn', notes);
      return { voice, response_format: supportedFormat(settings.format, ['wav'], notes), speed: settings.speed };
    },
  },
  openrouter: {
    imagePath: '/images',
    image: (settings) => openAiImage({ ...settings, size: settings.size === 'auto' ? undefined : settings.size }),
    /** Its default format is raw PCM. */
    speech(settings, _, notes) {
      notes.push(...omittedSettingNotes(settings, ['instructions']));
      const { voice, format, speed } = settings;
      return { voice, response_format: supportedFormat(format, ['mp3', 'pcm'], notes), speed };
    },
  },
  xai: {
    /** It refuses `size`. */
    image({ count, size, quality }, _, notes) {
      const aspect_ratio = nearestRatio(size, XAI_RATIOS, notes);
      return { n: count, aspect_ratio, quality: quality === 'auto' ? undefined : quality, response_format: 'b64_json' };
    },
  },
  together: {
    /** It has its own words for the size and for base64. */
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

/** How a provider takes requests for images and speech. */
export function mediaDialectOf(provider: string): MediaDialect {
  return { ...OPENAI, ...VENDOR_OVERRIDES[provider] };
}
