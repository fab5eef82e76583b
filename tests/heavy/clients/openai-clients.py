"""Uses the server at OPENAI_BASE_URL with unchanged Python clients, and prints what they got as JSON."""

import json
import sys

import openai
from pydantic import BaseModel


class Place(BaseModel):
    city: str
    stars: int


def user(text):
    return [{"role": "user", "content": text}]


def with_openai():
    client = openai.OpenAI()
    chat = client.chat.completions
    whole = chat.create(model="a:m", messages=user("Hi"))
    with chat.stream(model="g:m", messages=user("Hi"), stream_options={"include_usage": True}) as stream:
        streamed = stream.get_final_completion()
    tools = [openai.pydantic_function_tool(Place, name="weather")]
    turn = chat.create(model="g:m", messages=user("Weather"), tools=tools).choices[0].message
    result = {"role": "tool", "tool_call_id": turn.tool_calls[0].id, "content": "Sun in Lyon"}
    looped = chat.create(model="g:m", messages=[*user("Weather"), turn, result], tools=tools)
    try:
        client.with_options(api_key="wrong").models.list()
        refusal = None
    except openai.AuthenticationError as error:
        refusal = error.code
    return {
        "whole": whole.choices[0].message.content,
        "streamed": [streamed.choices[0].message.content, streamed.usage.total_tokens],
        "parsed": chat.parse(model="o:m", messages=user("Place"), response_format=Place).choices[0].message.parsed.city,
        "looped": looped.choices[0].message.content,
        "first_model": client.models.list().data[0].id,
        "refusal": refusal,
        "image": client.images.generate(model="o:gpt-image-1", prompt="A dot").data[0].b64_json,
        "speech": client.audio.speech.create(model="o:tts-1", voice="alloy", input="Hi").read().decode("utf-16-le"),
    }


def with_magentic():
    from magentic import OpenaiChatModel, StreamedStr, prompt, prompt_chain

    def weather(city: str, stars: int) -> str:
        """The forecast for a city."""
        return f"Sun in {city}"

    @prompt("Hi {name}", model=OpenaiChatModel("a:m"))
    def greet(name: str) -> str: ...

    @prompt("Hi", model=OpenaiChatModel("q:m"))
    def stream() -> StreamedStr: ...

    @prompt("Place", model=OpenaiChatModel("o:m"))
    def place() -> Place: ...

    @prompt_chain("Weather", functions=[weather], model=OpenaiChatModel("g:m"))
    def forecast() -> str: ...

    return {"text": greet("you"), "streamed": "".join(stream()), "typed": place().model_dump(), "looped": forecast()}


print(json.dumps({"openai": with_openai, "magentic": with_magentic}[sys.argv[1]]()))
