/* /metrics, in Prometheus' text format. What is not known, or not fresh, is left out. */
#pragma once

#include "serve/web/document.h"

piece_writer metrics_write;
