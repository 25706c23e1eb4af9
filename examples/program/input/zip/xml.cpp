#include "input/zip/xml.hpp"

#include <expat.h>

#include <exception>
#include <memory>

#include "input/limits.hpp"
#include "somnmf/io/detail/bytes.hpp"
#include "somnmf/io/detail/text.hpp"

namespace input {
namespace {

std::string_view local_name(std::string_view name) {
  return name.substr(name.rfind(':') + 1);
}

struct XmlState {
  XML_Parser parser;
  const XmlHandlers& handlers;
  std::string text = {};
  int depth = 0;
  std::exception_ptr failure = {};

  /// An exception must not pass through the library.
  template <class Step>
  static void guarded(void* self, const Step& step) {
    XmlState& state = *static_cast<XmlState*>(self);
    if (state.failure) return;
    try {
      step(state);
    } catch (...) {
      state.failure = std::current_exception();
      XML_StopParser(state.parser, XML_FALSE);
    }
  }
};

void on_begin(void* self, const char* name, const char** attributes) {
  XmlState::guarded(self, [&](XmlState& state) {
    if (++state.depth > kDeepestNesting) fail_nesting("its XML elements");
    state.text.clear();
    state.handlers.begin({local_name(name), attributes});
  });
}

void on_end(void* self, const char* name) {
  XmlState::guarded(self, [&](XmlState& state) {
    --state.depth;
    if (state.handlers.end) state.handlers.end(local_name(name), state.text);
    state.text.clear();
  });
}

void on_text(void* self, const char* text, int length) {
  XmlState::guarded(self, [&](XmlState& state) {
    state.text.append(text, length);
    // A cell holds up to 32767 characters, of up to four bytes.
    somnmf::io::detail::check_label_length(state.text.size() / 2);
  });
}

void on_doctype(void* self, const char*, const char*, const char*, int) {
  XmlState::guarded(self, [](XmlState&) {
    throw somnmf::io::Error("its XML declares a document type or entities, which no workbook does");
  });
}

}  // namespace

std::string_view XmlElement::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

void parse_xml(std::istream& in, const XmlHandlers& handlers) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  XmlState state{parser.get(), handlers};
  XML_SetUserData(parser.get(), &state);
  XML_SetElementHandler(parser.get(), on_begin, on_end);
  XML_SetCharacterDataHandler(parser.get(), on_text);
  XML_SetStartDoctypeDeclHandler(parser.get(), on_doctype);
  std::string piece(1 << 18, '\0');
  std::int64_t fed = 0;
  for (bool last = false; !last;) {
    const std::size_t count = somnmf::io::detail::read_bytes(in, piece.data(), piece.size());
    last = count < piece.size();
    const XML_Status status = XML_Parse(parser.get(), piece.data(), static_cast<int>(count), last);
    if (state.failure) std::rethrow_exception(state.failure);
    if (status != XML_STATUS_OK) {
      throw somnmf::io::Error(std::string("its XML is damaged: ") +
                              XML_ErrorString(XML_GetErrorCode(parser.get())));
    }
    // Expat parses an unfinished tag again with each piece.
    fed += static_cast<std::int64_t>(count);
    if (!last && fed - XML_GetCurrentByteIndex(parser.get()) > 4 << 20) {
      throw somnmf::io::Error("its XML has a tag longer than the limit of 4 MiB");
    }
  }
}

}  // namespace input
