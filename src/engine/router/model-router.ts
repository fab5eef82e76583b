import type { ProviderHandle } from '../../atoms/llm-providers/provider-handle.js';
import type { Question } from '../../atoms/shared/data-types.js';
import { JustPromptError, messageOf, toFailure } from '../../atoms/shared/errors.js';
import { splitSuffix } from '../../atoms/shared/utils.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { Context } from '../context.js';
import { type AskWeakModel, correctModelName } from './model-corrector.js';
import type { Medium } from './pick-model.js';
import { type Candidate, planSlot, type SlotPlan } from './plan-slots.js';
import type { Reply } from './reply.js';
import { nameOf, recentFailureOf, resolveModel, type Target } from './resolve-model.js';
import { sendConversation } from './send-conversation.js';
import type { Purpose, SlotChannel } from './send-once.js';
import type { ModelSession, SendOptions } from './send-with-retries.js';

/** Creates a question with a single user message. */
export function questionOf(text: string): Question {
  return { messages: [{ role: 'user', parts: [{ type: 'text', text }] }] };
}

/** Throws if the provider can't generate this kind of media. */
function checkSupportsMedium({ providers }: Context, provider: ProviderHandle, medium: Medium): void {
  const supporting = providers.filter(({ declaration }) => declaration.media?.includes(medium));
  if (supporting.includes(provider)) return;
  const names = supporting.map(({ name }) => name).join(', ');
  throw new JustPromptError('unsupported', `${provider.name} has no ${medium} models. Use one of: ${names}.`);
}

function isSelfHosted({ provider, name }: Candidate): boolean {
  return provider?.isSelfHosted(splitSuffix(name).name) ?? false;
}

/**
 * Moves the candidates that failed recently to the end. One on the user's own hardware keeps its place ahead of a remote
 * one while its server is up, so that an earlier error alone never sends a prompt off the machine.
 */
function healthyFirst(candidates: Candidate[]): Candidate[] {
  const healthy = candidates.find((each) => !recentFailureOf(each) && !each.provider?.unset);
  const leavesMachine = healthy !== undefined && !isSelfHosted(healthy);
  const rank = (each: Candidate) => {
    const failure = recentFailureOf(each);
    return !failure || (failure === 'model' && leavesMachine && isSelfHosted(each)) ? 0 : 1;
  };
  return candidates.toSorted((a, b) => rank(a) - rank(b));
}

/** Chooses the model for one slot, and keeps using it for later questions. It handles failover and name correction. */
export class ModelRouter {
  /** The text of the most recent request that produced any text. */
  partialText = '';
  /** The model that was tried last. */
  model?: string;
  /** Whether the latest question has streamed any text or sound, which can't be taken back. */
  hasStreamed = false;
  private readonly channel: SlotChannel;
  private untried: Candidate[];
  private readonly deferred = new Set<Candidate>();
  private loadMore: SlotPlan['loadMore'];
  private readonly notes: string[];
  private chosen?: ModelSession;

  constructor(
    channel: SlotChannel,
    private readonly plan: SlotPlan,
    /** Every reply so far, including those before a tool call or a repair. */
    readonly replies: Reply[] = [],
  ) {
    this.untried = [...plan.chain];
    this.loadMore = plan.loadMore;
    this.notes = [...(plan.notes ?? [])];
    this.channel = {
      ...channel,
      stream: (piece) => {
        if (piece.type === 'text') this.partialText = this.hasStreamed ? this.partialText + piece.text : piece.text;
        if (piece.type !== 'reasoning') this.hasStreamed = true;
        channel.stream(piece);
      },
    };
  }

  /** Asks the slot's model. The first question decides which model of a fallback chain is used from then on. */
  async ask(question: Question, purpose: Purpose = 'answer'): Promise<Reply> {
    this.hasStreamed = false;
    /** Whether the chain has an untried model whose provider is configured. */
    const hasFallback = async () => !this.chosen && (await this.candidates()).some(({ provider }) => !provider?.unset);
    const options: SendOptions = { purpose, hasText: () => this.hasStreamed, hasFallback };
    if (this.chosen) return this.send(this.chosen, question, options);
    this.note(this.notes.splice(0));
    for (;;) {
      const [candidate] = await this.candidates();
      if (!candidate) throw new JustPromptError('not_ready', 'No model is left to ask.');
      if (purpose !== 'correction') this.noteDeferred(candidate);
      this.untried.splice(this.untried.indexOf(candidate), 1);
      try {
        return await this.askCandidate(candidate, question, options);
      } catch (error) {
        // Streamed text can't be taken back, and text from two models must never be joined, so there is no failover
        // after text was sent.
        if (this.hasStreamed || this.channel.signal.aborted || !(await hasFallback())) throw error;
        if (purpose === 'correction') continue;
        this.channel.emit({ type: 'model-passed-over', model: this.model ?? candidate.name, cause: toFailure(error) });
      }
    }
  }

  /**
   * Returns a router that asks the chosen model while other requests of the slot are under way. It doesn't stream,
   * because their texts would be mixed, and it keeps its own `partialText`.
   */
  fork(): ModelRouter {
    const fork = new ModelRouter({ ...this.channel, stream() {} }, this.plan, this.replies);
    fork.chosen = this.chosen;
    return fork;
  }

  /** Lets the next question try the whole chain again, if no model has answered yet. */
  restart(): void {
    this.untried = [...this.plan.chain];
    this.loadMore = this.plan.loadMore;
  }

  private note(texts: (string | undefined)[]): void {
    for (const text of texts) if (text) this.channel.emit({ type: 'note', text });
  }

  /** Returns the untried candidates in order, with those that failed recently moved to the end. */
  private async candidates(): Promise<Candidate[]> {
    const { loadMore, untried } = this;
    if (loadMore && untried.every((each) => recentFailureOf(each) || each.provider?.unset)) {
      this.loadMore = undefined;
      untried.push(...(await loadMore()));
    }
    return untried.length > 1 ? healthyFirst(untried) : [...untried];
  }

  /** Emits one note for each model that was moved behind this candidate because it failed recently. */
  private noteDeferred(candidate: Candidate): void {
    for (const each of this.untried.slice(0, this.untried.indexOf(candidate))) {
      if (!each.provider || this.deferred.has(each)) continue;
      this.deferred.add(each);
      const { name } = each.provider;
      const failed = recentFailureOf(each) === 'provider' ? name : 'it';
      this.note([`${name}:${each.name} was moved to the end, since ${failed} failed in the last minute.`]);
    }
  }

  /**
   * Asks a candidate using its name as typed. The name is corrected only if the provider says that the model is
   * unknown.
   */
  private async askCandidate(candidate: Candidate, question: Question, options: SendOptions): Promise<Reply> {
    const { context, signal } = this.channel;
    const { provider, name } = candidate;
    this.model = provider ? `${provider.name}:${name}` : name;
    const isAgent = provider?.declaration.agent;
    if (isAgent && options.purpose === 'correction')
      throw new JustPromptError('unsupported', `${provider.name} is not used to correct names.`);
    const { media } = question;
    if (media && provider) checkSupportsMedium(context, provider, media.type);
    this.note([candidate.note, ...(provider?.notes ?? [])]);
    const target = await abortable(resolveModel(context, candidate, media?.type), signal);
    if (!provider) this.note([target.note, ...target.provider.notes]);
    if (media) checkSupportsMedium(context, target.provider, media.type);
    try {
      return await this.askTarget(target, question, options);
    } catch (error) {
      if (toFailure(error).kind !== 'unknown_model' || this.hasStreamed || options.purpose === 'correction')
        throw error;
      // An agent program takes more names than it lists, so its list can't say which one was meant.
      if (isAgent) throw error;
      const correcting = correctModelName(context, target.provider, target.model, this.askWeakModel, signal);
      const model = await correcting.catch((cause) => {
        if (signal.aborted) throw cause;
        const listing = toFailure(cause).kind === 'unknown_model' ? '' : "Its models can't be listed: ";
        throw new JustPromptError('unknown_model', `${messageOf(error)} ${listing}${messageOf(cause)}`);
      });
      if (model === target.model) throw error;
      const corrected = { ...target, model };
      this.channel.emit({ type: 'model-corrected', from: nameOf(target), to: nameOf(corrected) });
      return this.askTarget(corrected, question, options);
    }
  }

  /** Asks one model, and selects it for the slot if it answers. */
  private async askTarget(target: Target, question: Question, options: SendOptions): Promise<Reply> {
    const session: ModelSession = { target, refused: new Set() };
    this.model = nameOf(target);
    const reply = await this.send(session, question, options);
    this.chosen = session;
    return reply;
  }

  private async send(session: ModelSession, question: Question, options: SendOptions): Promise<Reply> {
    const reply = await sendConversation(this.channel, session, question, options);
    this.replies.push(reply);
    return reply;
  }

  /** Asks the weak model, and counts the cost towards this slot. */
  private readonly askWeakModel: AskWeakModel = async (model, text) => {
    const plan = await planSlot(this.channel.context, model);
    return new ModelRouter(this.channel, plan).ask(questionOf(text), 'correction');
  };
}
