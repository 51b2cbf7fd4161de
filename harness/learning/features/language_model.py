"""Run a pretrained masked language model over a text. Only this file knows `transformers`.

No code is ever run from a model's repository.
"""

import hashlib
import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from harness.corpus.running import RunningText
from harness.errors import HarnessError, notices
from tagkernels.core.arrays import Floats, Ints

DEPTHS = (1 / 4, 2 / 3)
"""The layers that are used, as shares of all. The last ones serve the model's own task."""
_WINDOW, _OVERLAP = 126, 32
"""In pieces of words."""
_MOST_PIECES = 16
_PIECES_AT_ONCE = 2048
_WEIGHTS = ("*.safetensors", "*.bin")


class LanguageModel:
    """A model from the Hugging Face hub or a folder, on a GPU if there is one."""

    def __init__(
        self,
        name: str,
        revision: str | None = None,
        depths: tuple[float, ...] = DEPTHS,
        precision: str | None = None,
    ) -> None:
        """Load it. With a `revision`, any other is refused."""
        self._torch, transformers = _imported()
        self.name, is_folder = name, Path(name).is_dir()
        if is_folder:
            self.name, self.revision = str(Path(name).resolve()), _fingerprint(Path(name))
        elif os.path.isabs(name) or name.startswith(".") or name.count("/") > 1:  # noqa: PTH117
            raise HarnessError(
                f"There is no folder {name}. Give --encoder the folder that has the model."
            )
        is_other = is_folder != str(revision).startswith("sha256:")
        if revision and (is_other or (is_folder and revision != self.revision)):
            raise HarnessError(
                f"{name} does not have the revision {revision} of the tagger's encoder. Name that "
                "model as it was named then, as a folder or on the hub, or teach again."
            )
        options = {"trust_remote_code": False, "revision": None if is_folder else revision}
        try:
            try:
                self._load(transformers, depths, options | {"local_files_only": True})
            except (OSError, ValueError, AttributeError):
                if is_folder:
                    raise
                notices.info(f"{name} is no folder here. Downloading it from Hugging Face.")
                self._load(transformers, depths, options)
        except Exception as error:  # The libraries below raise a dozen kinds.
            cause = str(error).strip().partition("\n")[0].partition(". ")[0].rstrip(".")
            raise HarnessError(
                f"Cannot load the encoder {name}: {cause}. Give the name or the folder of a masked "
                "language model, such as FacebookAI/xlm-roberta-base."
            ) from error
        if not is_folder:
            self.revision = revision or _commit(name)
        self._place(precision)

    def hidden(self, text: RunningText, starts: Ints) -> Floats:
        """Give a vector to each token of the sentences that these starts bound.

        It is the mean of the token's pieces in each of the layers, joined.
        """
        numbers, word_of = np.unique(text.tokens[starts[0] : starts[-1]], return_inverse=True)
        pieces = self._pieces([text.spellings[number] for number in numbers.tolist()])
        tokens = [pieces[word] for word in word_of.tolist()]
        ends = np.append(0, np.cumsum([len(own) for own in tokens]))
        every = np.fromiter(itertools.chain.from_iterable(tokens), np.int64)
        sentences = itertools.pairwise(ends[starts - starts[0]].tolist())
        windows = sorted(
            (window for own in sentences for window in self._windows(*own)),
            key=lambda window: window[0] - window[1],
        )
        states = np.empty((every.size, self.width), np.float32)
        while windows:
            count = max(1, _PIECES_AT_ONCE // (windows[0][1] - windows[0][0] + 2))
            batch, windows = windows[:count], windows[count:]
            found = self._run([every[start:end].tolist() for start, end, _, _ in batch])
            for own, (start, _, first, last) in zip(found, batch, strict=True):
                states[first:last] = own[first - start : last - start]
        return np.asarray(np.add.reduceat(states, ends[:-1]) / np.diff(ends)[:, None], np.float32)

    def _load(self, transformers: Any, depths: tuple[float, ...], options: dict[str, Any]) -> None:
        config = transformers.AutoConfig.from_pretrained(self.name, **options)
        if (
            type(config) not in transformers.MODEL_FOR_MASKED_LM_MAPPING
            or config.is_encoder_decoder
        ):
            raise TypeError(f"{config.model_type} is no masked language model")
        self._layers = [max(1, round(depth * config.num_hidden_layers)) for depth in depths]
        config.num_hidden_layers = max(self._layers)
        self.width = config.hidden_size * len(self._layers)
        self._window = min(_WINDOW, getattr(config, "max_position_embeddings", 512) - 4)
        self._tokenizer = transformers.AutoTokenizer.from_pretrained(
            self.name, add_prefix_space=True, **options
        )
        if len(self._tokenizer) <= len(self._tokenizer.all_special_ids):
            raise OSError("it has no tokenizer")
        self._model = transformers.AutoModel.from_pretrained(self.name, config=config, **options)

    def _place(self, precision: str | None) -> None:
        """Half precision is as accurate, and much faster on hardware that has it."""
        torch = self._torch
        self._device = torch.accelerator.current_accelerator(check_available=True) or "cpu"
        is_fast = torch.cuda.is_bf16_supported() if torch.cuda.is_available() else _has_bfloat16()
        self.precision = precision or ("bfloat16" if is_fast else "float32")
        self._model = self._model.to(self._device, getattr(torch, self.precision)).eval()

    def _pieces(self, words: list[str]) -> list[list[int]]:
        """A word that the tokenizer would drop, such as a lone accent, gets the unknown piece."""
        cut = self._tokenizer(
            [[word[:200]] for word in words],
            is_split_into_words=True,
            add_special_tokens=False,
            split_special_tokens=True,
        )
        return [
            own[:_MOST_PIECES] or [self._tokenizer.unk_token_id or 0] for own in cut["input_ids"]
        ]

    def _windows(self, start: int, end: int) -> Iterator[tuple[int, int, int, int]]:
        """Overlapping ranges of a sentence's pieces, each with the part that is taken from it."""
        margin, first = min(_OVERLAP, self._window // 2) // 2, start
        while first < end:
            begin = max(start, first - margin)
            stop = min(end, begin + self._window)
            last = end if stop == end else stop - margin
            yield begin, stop, first, last
            first = last

    def _run(self, rows: list[list[int]]) -> Floats:
        torch, tokenizer = self._torch, self._tokenizer
        opening, closing = tokenizer("")["input_ids"][:1], tokenizer("")["input_ids"][1:]
        rows = [[*opening, *own, *closing] for own in rows]
        lengths, filler = torch.tensor([len(own) for own in rows]), tokenizer.pad_token_id or 0
        ids = torch.tensor([own + [filler] * (len(rows[0]) - len(own)) for own in rows])
        mask = (torch.arange(ids.shape[1]) < lengths[:, None]).long()
        with torch.inference_mode():
            inputs = {"input_ids": ids.to(self._device), "attention_mask": mask.to(self._device)}
            states = self._model(**inputs, output_hidden_states=True).hidden_states
            joined = torch.cat([states[layer] for layer in self._layers], dim=2)
        return np.asarray(joined[:, len(opening) :].float().cpu().numpy())


def _imported() -> tuple[Any, Any]:
    try:
        import torch
        import transformers
    except ImportError:
        raise HarnessError(
            "An encoder needs PyTorch and transformers. Install this package with its extra "
            "`encoder`, as in pip install '.[encoder]'."
        ) from None
    transformers.logging.set_verbosity_error()  # It would list the layers that we leave out.
    transformers.logging.disable_progress_bar()
    return torch, transformers


def _has_bfloat16() -> bool:
    from llvmlite import binding

    features = binding.get_host_cpu_features()
    return any(features.get(name) for name in ("avx512bf16", "amx-bf16"))


def _commit(name: str) -> str:
    """The commit of the hub's model that was loaded, which names its folder in the cache."""
    from huggingface_hub import try_to_load_from_cache

    return Path(str(try_to_load_from_cache(name, "config.json"))).parent.name


def _fingerprint(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(path for pattern in _WEIGHTS for path in folder.glob(pattern)):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return f"sha256:{digest.hexdigest()[:16]}"
