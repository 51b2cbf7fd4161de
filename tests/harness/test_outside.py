"""Other texts' taggers and tags, and a pretrained encoder, as sources that the answers weigh."""

import pickle
import random
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import harness
from harness import HarnessError
from harness.corpus.running import running_text
from harness.learning import interviewer
from harness.learning.blending import best_blend
from harness.learning.features import language_model
from harness.learning.features.transfer import Transfer
from harness.learning.features.vectors import NO_ENTRIES, Features, Vectors
from harness.learning.learners import growing, landmarks
from harness.sweep.execution import Execution
from harness.text.tokens.lines import Line
from inline import InlineSession
from texts import plain_text, tagged_sentences, treebank

SENTENCES, OTHER = tagged_sentences(100), tagged_sentences(150, seed=1)


@pytest.fixture(autouse=True)
def texts(in_an_empty_folder, monkeypatch):
    monkeypatch.setattr(interviewer, "POOL", 200)
    monkeypatch.setattr(growing, "MOST_EXACT", 100)
    monkeypatch.setattr(landmarks, "LANDMARKS", 100)
    Path("text.txt").write_text(plain_text(SENTENCES))
    Path("other.conllu").write_text(treebank(OTHER))


def answer(teacher, count, spelt=str):
    teacher.answer_many((q, spelt(SENTENCES[q.record][q.position][1])) for q in teacher.ask(count))


def accuracy(teacher, spelt=str):
    """On the teacher's own text, where a saved tagger must give the same."""
    own = [token for record in teacher.labelled() for token in record]
    tagger = pickle.loads(pickle.dumps(teacher.tagger()))
    again = [
        t
        for record in tagger.tag_many(plain_text(SENTENCES).splitlines(), probabilities=True)
        for t in record
    ]
    assert [token[2] for token in again] == pytest.approx([t.probability for t in own], abs=0.03)
    gold = [spelt(tag) for sentence in SENTENCES for _, tag in sentence]
    return np.mean([token.label == tag for token, tag in zip(own, gold, strict=True)])


def test_a_vector_that_says_nothing_gets_the_other_texts_commonest_label():
    weights = np.array([[0, 1], [0.9, 0.1]], np.float32)  # Its last row is the constant's.
    text, vectors = running_text([Line(["a", "b"])]), np.array([[0], [2]], np.float16)
    assert Transfer("", ["N", "V"], weights).vectors(text, [vectors]).argmax(1).tolist() == [0, 1]


@pytest.mark.parametrize("like", ["other.conllu", "other.tagger"])
def test_another_text_gives_a_first_tagging_and_is_never_asked_about(like, cli):
    assert cli("teach other.conllu --use-tags -o other.tagger").code == 0
    teacher = harness.Teacher("text.txt", like=[like])
    assert accuracy(teacher) > 0.98
    for count in (30, 150):
        answer(teacher, count)
        assert accuracy(teacher) > 0.98
    assert teacher.estimate().answers == 180
    said = cli(f"teach text.txt --like {like} --export o.tsv").err
    assert f"; {like} " in said


def test_other_labels_still_help_and_are_not_given():
    alone, helped = (harness.Teacher("text.txt", like=own) for own in (None, "other.conllu"))
    for teacher in (alone, helped):
        answer(teacher, 10, "my {}".format)
    assert {label[:3] for label in helped.tagger().labels} == {"my "}
    assert accuracy(helped, "my {}".format) > accuracy(alone, "my {}".format)


def test_a_word_list_s_labels_are_not_mixed_with_another_tagset():
    Path("l.csv").write_text("word,label\nthe,d\nbalon,n\n")
    teacher = harness.Teacher("text.txt", labels="l.csv", like="other.conllu")
    assert teacher.tagger().labels == ["d", "n"]


def test_a_misleading_text_is_soon_outweighed():
    tags = ["DET", "ADJ", "NOUN", "VERB", "PUNCT"]
    generator = random.Random(0)
    wrong = {word: generator.choice(tags) for own in OTHER for word, _ in own}
    Path("wrong.conllu").write_text(treebank([[(w, wrong[w]) for w, _ in own] for own in OTHER]))
    teacher = harness.Teacher("text.txt", like="wrong.conllu")
    assert accuracy(teacher) < 0.5
    answer(teacher, 40)
    assert accuracy(teacher) > 0.93


def test_the_blend_follows_the_source_that_explains_the_labels():
    generator, labels = np.random.default_rng(0), np.arange(120) % 4
    noise = generator.normal(size=(3, 120, 30)).astype(np.float32) / 30**0.5
    telling = np.eye(30, dtype=np.float32)[labels] + noise[0] / 2
    words = Vectors(np.zeros((1, 0), np.float32), NO_ENTRIES)
    for k, dense in enumerate(((noise[1], telling, noise[2]), (noise[1], noise[2], telling))):
        features = Features(words, labels * 0, Vectors(np.hstack(dense), NO_ENTRIES), 3, (30, 30))
        outside = best_blend(features, labels, np.zeros((120, 0))).outside
        assert outside[k] > 0.2 > outside[1 - k] == 0


def test_what_cannot_serve_is_refused(refusal, monkeypatch):
    command = "teach text.txt --labels l.csv --ask 1"
    assert "is no tagger, and has no tags" in refusal(f"{command} --like text.txt")
    monkeypatch.setitem(sys.modules, "torch", None)
    assert "its extra `encoder`" in refusal(f"{command} --encoder any")


def tiny_model(folder, seed=0):
    transformers, torch = map(pytest.importorskip, ("transformers", "torch"))
    letters = [mark + letter for mark in ("", "##") for letter in "abcdefghijklmnopqrstuvwxyz."]
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *letters, "##on", "##ed", "##ish"]
    Path(folder).mkdir()
    Path(folder, "vocab.txt").write_text("\n".join(pieces))
    torch.manual_seed(seed)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "max_position_embeddings": 44}
    config = transformers.BertConfig(
        vocab_size=len(pieces), num_hidden_layers=4, num_attention_heads=2, **sizes
    )
    transformers.BertForMaskedLM(config).save_pretrained(folder)
    return folder


def test_with_an_encoder_a_token_s_vector_is_the_mean_of_its_pieces_in_its_window():
    model = language_model.LanguageModel(tiny_model("model"), precision="float32")
    transformers, torch = map(pytest.importorskip, ("transformers", "torch"))
    whole, cut = (
        own.from_pretrained("model") for own in (transformers.AutoModel, transformers.AutoTokenizer)
    )

    def plainly(words):
        pieces = cut(words, is_split_into_words=True, return_tensors="pt")
        states = whole(**pieces, output_hidden_states=True).hidden_states
        joined, owners = torch.cat([states[1], states[3]], 2)[0].detach().numpy(), pieces.word_ids()
        return [joined[[own == k for own in owners]].mean(axis=0) for k in range(len(words))]

    records = [["the", "balon", "."], ["a"], list("abcdefghij" * 10), ["\u200d"]]
    text = running_text(map(Line, records))
    found = model.hidden(text, text.sentence_starts)
    assert found[:4] == pytest.approx(np.array(plainly(records[0]) + plainly(records[1])), abs=1e-4)
    # Windows of 40 pieces, of which ten at each inner edge are only context.
    long = plainly(records[2][:40])[:30] + plainly(records[2][20:60])[10:30]
    assert found[4:54] == pytest.approx(np.array(long), abs=1e-4)
    assert found.shape == (105, 32)
    assert np.abs(found).sum(axis=1).min() > 1


def test_with_an_encoder_the_tagger_names_its_model_and_refuses_another(cli, refusal, monkeypatch):
    teacher = harness.Teacher(
        "text.txt", labels="l.csv", encoder=tiny_model("model"), like="other.conllu"
    )
    assert accuracy(teacher) > 0.85
    for count in (40, 100):
        answer(teacher, count)
        assert accuracy(teacher) > 0.95
    teacher.close()
    with monkeypatch.context() as patch:
        patch.delattr(language_model.LanguageModel, "hidden")  # The vectors were kept.
        said = cli("teach text.txt --labels l.csv --encoder model -o my.tagger").err
    assert "Your answers weigh the sources so: the text itself" in said
    with zipfile.ZipFile("my.tagger") as archive:
        assert b'"revision": "sha256:' in archive.read("harness-tagger.json")
    Path("new.txt").write_text(plain_text(OTHER))
    tagged = cli("tag my.tagger new.txt").out
    assert (
        harness.Teacher("new.txt", labels="l.csv", encoder="model").tagger().tag("a fish")[0][1]
        == "DET"
    )

    shutil.move("model", "moved")
    assert "There is no folder" in refusal("tag my.tagger new.txt")
    assert cli("tag my.tagger new.txt --encoder moved").out == tagged
    assert cli("teach new.txt --like my.tagger --encoder moved --export o.tsv").code == 0
    assert "does not have the revision" in refusal(
        f"tag my.tagger new.txt --encoder {tiny_model('model', 1)}"
    )


def test_with_an_encoder_a_sweep_encodes_once_and_knows_the_model_by_its_weights(cli, monkeypatch):
    monkeypatch.setattr(Execution, "session", lambda *_: InlineSession())
    calls, hidden = [], language_model.LanguageModel.hidden
    monkeypatch.setattr(
        language_model.LanguageModel, "hidden", lambda *own: calls.append(own) or hidden(*own)
    )
    sweep = "run --corpus other.conllu --teach 40 --new-text 0 --features encoder --encoder model"
    tiny_model("model", 2)
    cli(f"{sweep} --seeds 1")
    first = len(calls)
    cli(f"{sweep} --seeds 2")
    assert len(calls) == first > 0
    assert [score > 0.6 for score in harness.load_results()["accuracy"].to_pylist()] == [True] * 2
    tiny_model(shutil.rmtree("model") or "model", 3)
    assert "2 to run" in cli(f"{sweep} --seeds 2 --dry-run").prose


def test_with_an_encoder_no_code_of_its_folder_is_run():
    folder = Path(tiny_model("model"))
    (folder / "own.py").write_text("open('ran', 'w')")
    auto_map = '{"model_type": "own", "auto_map": {"AutoConfig": "own.A", "AutoModel": "own.B"}}'
    (folder / "config.json").write_text(auto_map)
    with pytest.raises(HarnessError, match="Cannot load the encoder"):
        harness.Teacher("text.txt", encoder=folder)
    assert not Path("ran").exists()
